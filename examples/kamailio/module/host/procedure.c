#include "procedure.h"

#include "counters.h"

#include <errno.h>
#include <sys/random.h>
#include <time.h>

static void *allocate_shared(void *data, size_t size)
{
    (void)data;
    return shm_malloc(size);
}

static void release_shared(void *data, void *block)
{
    (void)data;
    shm_free(block);
}

const emcsip_allocator shared_memory = {allocate_shared, release_shared, NULL};

/* Tells one message from the next, which may well lie at the same address. */
struct message_id {
    const sip_msg_t *address;
    unsigned number;
    int pid;
};

static struct message_id id_of(const sip_msg_t *msg)
{
    return (struct message_id){msg, msg->id, msg->pid};
}

static bool is_message(struct message_id id, const sip_msg_t *msg)
{
    return id.address == msg && id.number == msg->id && id.pid == msg->pid;
}

static emcsip_result *latest;
static struct message_id latest_message;
static emcsip_result *latest_unprompted;
static struct location given_location;
static struct message_id located_message;
static str fetched_location;

static int64_t clock_offset_ms;

static int64_t read_clock(clockid_t clock)
{
    struct timespec now = {0};

    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void clock_start(void)
{
    clock_offset_ms = wall_ms() - read_clock(CLOCK_BOOTTIME);
}

int64_t now_ms(void)
{
    return clock_offset_ms + read_clock(CLOCK_BOOTTIME);
}

int64_t wall_ms(void)
{
    return read_clock(CLOCK_REALTIME);
}

/* One system call serves many procedures. */
static uint8_t stock[256];
static size_t left;

void discard_random_stock(void)
{
    left = 0;
}

static void draw_random(emcsip_host *host)
{
    if (left == 0) {
        if (getrandom(stock, sizeof stock, 0) != (ssize_t)sizeof stock) {
            LM_ERR("getrandom: %s\n", strerror(errno));
            return;
        }
        left = sizeof stock;
    }
    left -= sizeof host->random;
    memcpy(host->random, stock + left, sizeof host->random);
}

struct procedure procedure_begin(void)
{
    const struct settings *settings = settings_current();
    struct procedure procedure = {settings, settings->policy, EMCSIP_HOST_INIT, NULL};

    procedure.host.now_ms = now_ms();
    procedure.host.wall_ms = wall_ms();
    draw_random(&procedure.host);
    if (settings->directory) {
        procedure.host.selector = emcsip_directory_select;
        procedure.host.selector_data = settings->directory;
    }
    return procedure;
}

void procedure_use_location(struct procedure *procedure, const struct location *location)
{
    if (location->pidf.len <= 0)
        return;
    procedure->host.location = location->pidf.s;
    procedure->host.location_size = (size_t)location->pidf.len;
    procedure->host.location_is_independent = location->independent;
}

static str call_id_of(const sip_msg_t *msg)
{
    return msg && msg->callid ? msg->callid->body : str_of("-");
}

static void log_failure(const sip_msg_t *msg, const char *cause)
{
    const str call_id = call_id_of(msg);

    LM_ERR("[%.*s] %s\n", call_id.len, call_id.s, cause);
    count(COUNTER_ERRORS);
}

const emcsip_result *procedure_end(struct procedure *procedure, emcsip_status status,
                                   const sip_msg_t *msg)
{
    const str call_id = call_id_of(msg);
    const emcsip_result *result = procedure->result;
    emcsip_result **kept = msg ? &latest : &latest_unprompted;

    emcsip_result_free(*kept);
    *kept = procedure->result;
    if (msg)
        latest_message = id_of(msg);
    if (status != EMCSIP_OK) {
        log_failure(msg, emcsip_status_text(status));
        return NULL;
    }
    for (size_t i = 0; i < result->warning_count; i++) {
        LM_WARN("[%.*s] %s\n", call_id.len, call_id.s, result->warnings[i].text);
        count(COUNTER_WARNINGS);
    }
    if (result->log && msg)
        LM_NOTICE("[%.*s] marked for logging:\n%.*s\n%s\n", call_id.len, call_id.s, (int)msg->len,
                  msg->buf, result->message ? result->message : "");
    return result;
}

void discard_latest_result(void)
{
    emcsip_result_free(latest);
    latest = NULL;
}

const emcsip_result *latest_result(const sip_msg_t *msg)
{
    return is_message(latest_message, msg) ? latest : NULL;
}

emcsip_message *read_message(const sip_msg_t *msg)
{
    emcsip_message *message = NULL;
    emcsip_error error;

    if (emcsip_message_from_wire(msg->buf, msg->len, &message, &error) != EMCSIP_OK)
        log_failure(msg, error.text);
    return message;
}

enum verdict set_script_location(const sip_msg_t *msg, struct location location)
{
    str copy = STR_NULL;

    if (location.pidf.len <= 0) {
        LM_WARN("the location is empty\n");
        return VERDICT_FAILED;
    }
    if (pkg_str_dup(&copy, &location.pidf) != 0)
        return VERDICT_FAILED;
    if (given_location.pidf.s)
        pkg_free(given_location.pidf.s);
    given_location = (struct location){copy, location.independent};
    located_message = id_of(msg);
    return VERDICT_OK;
}

void set_fetched_location(str pidf)
{
    fetched_location = pidf;
}

struct location script_location(const sip_msg_t *msg)
{
    return is_message(located_message, msg) ? given_location
                                            : (struct location){fetched_location, false};
}

enum verdict inspect_message(sip_msg_t *msg)
{
    const struct location location = script_location(msg);
    emcsip_message *message = read_message(msg);

    if (!message)
        return VERDICT_FAILED;

    struct procedure run = procedure_begin();
    procedure_use_location(&run, &location);
    const emcsip_status status = emcsip_inspect(run.policy, &run.host, message, &run.result);
    emcsip_message_free(message);
    return procedure_end(&run, status, msg) ? VERDICT_OK : VERDICT_FAILED;
}
