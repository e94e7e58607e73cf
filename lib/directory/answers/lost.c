/* A directory as the data of a LoST server. */
#include "base/growth.h"
#include "directory/answers/lookup.h"

/* A PSAP for emergencies is no substitute for a service that is none. */
static struct service_chain chain_for(const emcsip_directory *directory, const char *urn)
{
    const enum service_tree tree = service_tree_of(text_of(urn));

    if (tree == TREE_TEST)
        return service_test_chain(&directory->services, urn);

    struct service_chain chain = service_chain(&directory->services, urn);
    chain.count -= tree == TREE_OTHER;
    return chain;
}

static emcsip_status map(const void *data, const emcsip_query *query, emcsip_lost_found *found)
{
    const emcsip_directory *directory = data;
    struct shortlist shortlist;

    if (!directory || !is_query(query))
        return EMCSIP_ERR_ARGUMENT;

    const emcsip_status status =
        look_up(directory, query, chain_for(directory, query->service), &shortlist);
    for (size_t rank = 0; rank < shortlist.count; rank++) {
        const struct target *target = shortlist.choices[rank].target;
        const struct details *details = details_of(directory, target);
        const emcsip_lost_entry entry = {
            .size = sizeof entry,
            .uri = names_string(&directory->uris, target->uri),
            .service = directory_text(directory, details->urn),
            .display_name = directory_text(directory, details->name),
            .service_number = directory_text(directory, details->dial_string),
            .last_updated_ms = details->updated_ms,
            .expires_ms = details->expire_ms,
        };
        emcsip_lost_add_mapping(found, &entry);
    }
    /* Without memory it has still answered, for one point of the caller's area. */
    return shortlist.count ? EMCSIP_OK : status;
}

static void list_all(const emcsip_directory *directory, int64_t now_ms, emcsip_lost_found *found)
{
    uint32_t last = 0;

    for (size_t i = 0; i < directory->details_count; i++) {
        const struct details *details = &directory->details[i];

        if (details->urn && details->urn != last && is_in_force(details, now_ms)) {
            emcsip_lost_add_service(found, directory_text(directory, details->urn));
            last = details->urn;
        }
    }
}

static emcsip_status list(const void *data, const emcsip_query *query, emcsip_lost_found *found)
{
    const emcsip_directory *directory = data;
    uint32_t service = GENERAL_SERVICE;

    if (!directory || !is_query(query) || !HAS_MEMBERS(query, now_ms))
        return EMCSIP_ERR_ARGUMENT;
    if (query->location_count == 0) {
        list_all(directory, query->now_ms, found);
        return EMCSIP_OK;
    }
    do {
        struct shortlist shortlist;
        const emcsip_status status =
            look_up(directory, query, (struct service_chain){{service}, 1}, &shortlist);

        if (status != EMCSIP_OK)
            return status;
        if (shortlist.count)
            emcsip_lost_add_service(
                found,
                directory_text(directory, details_of(directory, shortlist.choices[0].target)->urn));
    } while ((service = names_next(&directory->services, service)) != 0);
    return EMCSIP_OK;
}

emcsip_status emcsip_directory_serve_lost(const emcsip_directory *directory,
                                          emcsip_lost_server *server)
{
    if (!directory || !HAS_MEMBERS(server, lifetime_ms))
        return EMCSIP_ERR_ARGUMENT;
    server->map = map;
    server->list = list;
    server->data = directory;
    return EMCSIP_OK;
}
