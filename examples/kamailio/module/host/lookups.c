#include "lookups.h"

#include "attachment.h"
#include "counters.h"
#include "memory.h"
#include "value.h"

#include <core/route.h>

#include <stdlib.h>

enum {
    NAME_SIZE = 64,
    LARGEST_ANSWER = EMCSIP_MAX_MESSAGE_SIZE,
    /* An answer may overtake the script that asked for it, but not by much. */
    UNCLAIMED_MS = 1000
};

/* An HTTP request under way, or an answer that no transaction has claimed. In shared memory. */
struct wait {
    struct wait *next;
    char id[NAME_SIZE]; /* http_async_client's */
    int64_t due_ms;

    bool is_claimed;
    unsigned hash_index; /* tm's name for the transaction */
    unsigned label;
    char route[NAME_SIZE];
    int64_t started_ms;
    size_t max_size;
    emcsip_fetch_kind kind;
    char *url; /* NULL if the script asked for a location on its own account */

    bool is_answered;
    int status;
    str body;
};

/* What has been fetched for a transaction. Each is one block of shared memory. */
struct lookups {
    struct attachment attachment;
    bool cannot_wait; /* a wait has failed to begin */
    size_t count;
    emcsip_fetched *fetched[EMCSIP_MAX_FETCHES];
};

static struct {
    gen_lock_t lock;
    struct wait *first;
} * waits;

static bool has_client;

/* While this process runs the route that a wait resumes. */
static struct wait *ended;
static bool is_ended_kept;

bool lookups_init(void)
{
    has_client = module_loaded("http_async_client");
    waits = shm_mallocxz(sizeof *waits);
    return waits && lock_init(&waits->lock);
}

static void free_wait(struct wait *wait)
{
    if (wait->url)
        shm_free(wait->url);
    if (wait->body.s)
        shm_free(wait->body.s);
    shm_free(wait);
}

static void free_lookups(struct cell *transaction, int type, struct tmcb_params *event)
{
    struct lookups *lookups = *event->param;

    (void)transaction;
    (void)type;
    if (is_shutting_down())
        return;
    detach(&lookups->attachment);
    for (size_t i = 0; i < lookups->count; i++)
        shm_free(lookups->fetched[i]);
    shm_free(lookups);
}

static bool keep_answer(struct lookups *lookups, const struct wait *wait)
{
    const bool fits = (size_t)wait->body.len <= wait->max_size;
    const size_t body_size = fits ? (size_t)wait->body.len : 0;
    emcsip_fetched *fetched = lookups->count < EMCSIP_MAX_FETCHES
                                  ? shm_malloc(sizeof *fetched + strlen(wait->url) + 1 + body_size)
                                  : NULL;

    if (!fetched)
        return false;

    char *url = (char *)(fetched + 1);
    char *body = stpcpy(url, wait->url) + 1;
    *fetched = (emcsip_fetched){
        .size = sizeof *fetched,
        .kind = wait->kind,
        .status = fits ? wait->status : 0,
        .url = url,
        .body = body_size ? memcpy(body, wait->body.s, body_size) : NULL,
        .body_size = body_size,
        .waited_ms = now_ms() - wait->started_ms,
    };
    lookups->fetched[lookups->count++] = fetched;
    return true;
}

void procedure_use_lookups(struct procedure *run)
{
    if (!has_client)
        return;

    struct lookups *lookups = attached_to(current_transaction(), ATTACHED_LOOKUPS);
    const bool is_due = ended && ended->url;
    if (lookups && is_due && !is_ended_kept)
        is_ended_kept = keep_answer(lookups, ended);
    /* Without the last answer, the library would ask the same again. */
    run->host.can_fetch = (!is_due || is_ended_kept) && !memory_is_short();
    if (lookups) {
        run->host.can_fetch &= !lookups->cannot_wait;
        run->host.fetched = (const emcsip_fetched *const *)lookups->fetched;
        run->host.fetched_count = lookups->count;
    }
}

enum verdict lookups_begin(sip_msg_t *msg)
{
    if (!current_transaction() && tm_api.t_newtran(msg) == 0)
        return VERDICT_RETRANSMISSION;

    struct cell *transaction = current_transaction();
    if (attached_to(transaction, ATTACHED_LOOKUPS))
        return VERDICT_FETCH;

    struct lookups *lookups = transaction ? shm_mallocxz(sizeof *lookups) : NULL;
    if (!lookups)
        return VERDICT_FAILED;
    if (tm_api.register_tmcb(msg, transaction, TMCB_DESTROY, free_lookups, lookups, NULL) <= 0) {
        shm_free(lookups);
        return VERDICT_FAILED;
    }
    attach(&lookups->attachment, transaction, ATTACHED_LOOKUPS);
    return VERDICT_FETCH;
}

/* One of http_async_client's variables; empty if it has no value. */
static str client_variable(sip_msg_t *msg, const char *name)
{
    str text = str_of(name);
    pv_spec_t *spec = has_client ? pv_cache_get(&text) : NULL;
    pv_value_t value;

    if (!spec || pv_get_spec_value(msg, spec, &value) != 0 || (value.flags & PV_VAL_NULL))
        return str_of("");
    return value.rs;
}

static struct wait *new_wait(sip_msg_t *msg)
{
    const str id = client_variable(msg, "$http_req_id");
    struct wait *wait = shm_mallocxz(sizeof *wait);

    if (wait)
        (void)snprintf(wait->id, sizeof wait->id, "%.*s", id.len, id.s);
    return wait;
}

/* Adds `wait` to the list, or gives it what the other half there has. */
static void join(struct wait *wait)
{
    lock_get(&waits->lock);
    struct wait *other = waits->first;
    while (other && (other->is_answered == wait->is_answered ||
                     other->is_claimed == wait->is_claimed || strcmp(other->id, wait->id) != 0))
        other = other->next;
    if (other) {
        struct wait *claimed = wait->is_claimed ? wait : other;
        struct wait *answered = wait->is_claimed ? other : wait;

        claimed->is_answered = true;
        claimed->status = answered->status;
        claimed->body = answered->body;
        answered->body = (str)STR_NULL;
        claimed->due_ms = answered->due_ms = 0;
    }
    wait->next = waits->first;
    waits->first = wait;
    lock_release(&waits->lock);
}

static const emcsip_fetch *fetch_of(const sip_msg_t *msg)
{
    const emcsip_result *result = latest_result(msg);

    return result && result->action == EMCSIP_ACTION_FETCH ? result->fetch : NULL;
}

static int64_t time_allowed_ms(const emcsip_fetch *fetch)
{
    return fetch ? fetch->timeout_ms
                 : strtoll(emcsip_policy_get(settings_current()->policy, "lookup.timeout_ms"), NULL,
                           10);
}

static bool begin_wait(sip_msg_t *msg, const str *route)
{
    const emcsip_fetch *fetch = fetch_of(msg);
    struct wait *wait = new_wait(msg);

    if (!wait)
        return false;
    (void)snprintf(wait->route, sizeof wait->route, "%.*s", route->len, route->s);
    wait->is_claimed = true;
    wait->started_ms = now_ms();
    wait->due_ms = wait->started_ms + time_allowed_ms(fetch);
    if (fetch) {
        wait->kind = fetch->kind;
        wait->max_size = fetch->max_size;
        wait->url = shm_char_dup(fetch->url);
    }

    const bool has_route = sr_kemi_eng_get() || route_lookup(&main_rt, wait->route) >= 0;
    if (!has_route)
        LM_ERR("there is no route[%s]\n", wait->route);
    if (!has_route || (fetch && !wait->url) ||
        tm_api.t_suspend(msg, &wait->hash_index, &wait->label) != 0) {
        free_wait(wait);
        return false;
    }
    count(COUNTER_LOOKUPS);
    join(wait);
    return true;
}

enum verdict await_fetch(sip_msg_t *msg, const str *route)
{
    if (begin_wait(msg, route))
        return VERDICT_OK;

    struct lookups *lookups = attached_to(current_transaction(), ATTACHED_LOOKUPS);
    if (lookups)
        lookups->cannot_wait = true;
    if (count_and_tell(COUNTER_FAILED_LOOKUPS))
        LM_WARN("a call cannot wait for its lookup, and goes on without it\n");
    return VERDICT_FAILED;
}

static void resume(struct wait *wait)
{
    str route = str_of(wait->route);
    str event = str_init("emcsip:fetched");

    if (wait->status != 200 && count_and_tell(COUNTER_FAILED_LOOKUPS))
        LM_WARN("a lookup ended %s; the call goes on without it\n",
                wait->is_answered ? "in an error" : "at its deadline");
    ended = wait;
    is_ended_kept = false;
    if (!wait->url && wait->status == 200)
        set_fetched_location(wait->body);
    if (sr_kemi_eng_get())
        tm_api.t_continue_cb(wait->hash_index, wait->label, &route, &event);
    else
        tm_api.t_continue(wait->hash_index, wait->label,
                          main_rt.rlist[route_lookup(&main_rt, wait->route)]);
    set_fetched_location((str)STR_NULL);
    ended = NULL;
}

static struct wait *take_due(int64_t now)
{
    lock_get(&waits->lock);
    struct wait **link = &waits->first;
    while (*link && (*link)->due_ms > now)
        link = &(*link)->next;

    struct wait *due = *link;
    if (due)
        *link = due->next;
    lock_release(&waits->lock);
    return due;
}

void lookups_poll(void)
{
    for (struct wait *wait; has_client && (wait = take_due(now_ms())); free_wait(wait))
        if (wait->is_claimed)
            resume(wait);
}

/* Leaves the body in `response`, and gives the status of the final response, or 0. The variables
 * for these know nothing but HTTP/1. */
static int read_response(str *response)
{
    str blank_line = str_init("\r\n\r\n");
    long status = 0;

    do {
        const char *end = str_search(response, &blank_line);
        const char *space = end ? memchr(response->s, ' ', (size_t)(end - response->s)) : NULL;

        if (!space)
            return 0;
        status = strtol(space, NULL, 10);
        end += blank_line.len;
        *response = str_view(end, (size_t)(response->s + response->len - end));
    } while (status / 100 == 1);
    return status < 1000 ? (int)status : 0;
}

enum verdict take_fetched(sip_msg_t *msg)
{
    struct wait *wait = new_wait(msg);
    str body =
        client_variable(msg, "$http_err").len ? str_of("") : client_variable(msg, "$http_mb");

    if (!wait)
        return VERDICT_FAILED;
    wait->is_answered = true;
    wait->due_ms = now_ms() + UNCLAIMED_MS;
    wait->status = read_response(&body);
    if (wait->status && body.len &&
        (body.len > LARGEST_ANSWER || shm_str_dup(&wait->body, &body) != 0))
        wait->status = 0;
    join(wait);
    lookups_poll();
    return VERDICT_OK;
}

const char *fetch_variable(const sip_msg_t *msg, const str *name)
{
    const emcsip_fetch *fetch = fetch_of(msg);
    struct value value;

    if (!value_open(&value))
        return NULL;
    if (is_called(name, "timeout_ms"))
        (void)fprintf(value.out, "%lld", (long long)time_allowed_ms(fetch));
    else if (fetch && is_called(name, "url"))
        value_put(&value, fetch->url);
    else if (fetch && is_called(name, "method"))
        value_put(&value, fetch->method);
    else if (fetch && is_called(name, "content_type"))
        value_put(&value, fetch->content_type);
    else if (fetch && is_called(name, "accept"))
        value_put(&value, fetch->accept);
    else if (fetch && is_called(name, "body"))
        value_put(&value, fetch->body);
    return value_close(&value);
}
