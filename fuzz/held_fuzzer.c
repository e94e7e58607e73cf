/* HELD. The first piece is a document, for the client's reader and for the server; the second is an
 * Accept. The server has one call, and whatever it answers must read as HELD. */
#include "harness.h"

static emcsip_policy *policy;
static emcsip_pool *pool;
static emcsip_result *redirect;
static int64_t now_ms;

static void set_up(void)
{
    emcsip_message *invite = message_of(plain_invite);

    rewind_host();
    policy = policy_with((struct input){"4", 1});
    MUST(emcsip_pool_new(policy, NULL, &pool));
    MUST(emcsip_lrf_request(policy, next_host(), pool, invite, &redirect));
    now_ms = next_host()->now_ms;
    emcsip_message_free(invite);
}

/* The reader takes each equals sign for an attribute, and allows 256 after a tag. */
static bool is_within_limits(const char *xml, size_t size)
{
    size_t signs = 0;

    for (size_t i = 0; i < size; i++)
        signs += xml[i] == '=';
    return size <= EMCSIP_MAX_HELD_SIZE && signs <= 256;
}

static void write_and_read_back(const emcsip_held_request *request)
{
    emcsip_held *again;
    char *xml;
    size_t size;

    MUST(emcsip_held_write_request(request, &xml, &size));
    if (is_within_limits(xml, size)) {
        MUST(emcsip_held_read(xml, size, &again, NULL));
        ENSURE(memcmp(again->request->types, request->types, sizeof request->types) == 0);
        ENSURE(again->request->exact == request->exact && again->request->wait == request->wait &&
               again->request->wait_ms == request->wait_ms);
        emcsip_held_free(again);
    }
    emcsip_free(xml);
}

static void serve(const emcsip_held_query *query)
{
    emcsip_held_answer *answer;
    emcsip_held *held;

    MUST(emcsip_lrf_held(policy, pool, query, now_ms, &answer));
    MUST(emcsip_held_read(answer->body, answer->body_size, &held, NULL));
    ENSURE((held->kind == EMCSIP_HELD_ERROR) == (answer->error != NULL));
    ENSURE(answer->status == 200 || answer->error);
    ENSURE(query->token || query->authorised || (answer->error && !held->callback));
    ENSURE(!query->token || (!held->callback && !held->uri_count));
    emcsip_held_free(held);
    emcsip_held_answer_free(answer);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {(const char *)data, size};
    struct input document = {0};
    struct input piece = {0};
    char accept[200] = "";
    emcsip_held *held;

    if (!policy)
        set_up();
    next_piece(&input, &document);
    if (next_piece(&input, &piece) && piece.size < sizeof accept)
        memcpy(accept, piece.at, piece.size);
    if (emcsip_held_read(document.at, document.size, &held, NULL) == EMCSIP_OK) {
        if (held->request)
            write_and_read_back(held->request);
        emcsip_held_free(held);
    }
    serve(&(emcsip_held_query){
        .size = sizeof(emcsip_held_query),
        .method = "POST",
        .token = size % 3 == 0 ? redirect->location_token : NULL,
        .accept = accept,
        .authorised = size % 3 == 1,
        .body = document.at,
        .body_size = document.size,
    });
    return 0;
}
