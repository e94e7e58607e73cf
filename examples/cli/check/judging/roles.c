/* Which node is what. The user's word comes first, then what a node does, then what it is called.
 */
#include "cli/check/judging/scene.h"

#include <string.h>

static const struct {
    const char *word;
    const char *name;
    const char *key; /* by which an E-CSCF's policy names it */
} roles[] = {
    [ROLE_UNKNOWN] = {"", "", NULL},
    [ROLE_UE] = {"ue", "UE", NULL},
    [ROLE_PCSCF] = {"pcscf", "P-CSCF", NULL},
    [ROLE_ECSCF] = {"ecscf", "E-CSCF", "ecscf.uri"},
    [ROLE_LRF] = {"lrf", "LRF", "ecscf.lrf"},
    [ROLE_EATF] = {"eatf", "EATF", "ecscf.eatf"},
    [ROLE_BGCF] = {"bgcf", "BGCF", "ecscf.bgcf"},
    [ROLE_IBCF] = {"ibcf", "IBCF", "ecscf.ibcf"},
    [ROLE_PSAP] = {"psap", "PSAP", NULL},
    [ROLE_OTHER] = {"other", "", NULL},
};

const char *role_name(enum role role)
{
    return roles[role].name;
}

static enum role role_called(struct span word)
{
    for (enum role role = ROLE_UE; role <= ROLE_OTHER; role++)
        if (word.length && (span_is(word, roles[role].word) || span_is(word, roles[role].name)))
            return role;
    return ROLE_UNKNOWN;
}

bool name_role(struct knowledge *knowledge, const char *text)
{
    struct span word = span_of(text);
    struct span address = span_cut(&word, '=');
    struct naming naming = {.role = role_called(word)};

    if (!naming.role) {
        naming.role = role_called(address);
        address = word;
    }
    if (!naming.role || !endpoint_take(&address, &naming.at) || address.length)
        return false;
    APPEND(knowledge->namings, knowledge->naming_count, naming);
    return true;
}

static enum role named_role(const struct knowledge *knowledge, const struct endpoint *endpoint)
{
    for (size_t i = 0; i < knowledge->naming_count; i++) {
        const struct endpoint *named = &knowledge->namings[i].at;

        if (strcmp(named->host, endpoint->host) == 0 &&
            (!named->port || named->port == endpoint->port))
            return knowledge->namings[i].role;
    }
    return ROLE_UNKNOWN;
}

bool is_named_ecscf(const void *knowledge, const struct endpoint *endpoint)
{
    return named_role(knowledge, endpoint) == ROLE_ECSCF;
}

static struct span top_route(const struct message *hop)
{
    return uri_in(values_of(hop->sip, "Route").items[0]);
}

/* "sip:lrf1.example.net" is called an LRF, and "sip:walrfield.example.net" is not. */
static bool is_called(struct span uri, const char *word)
{
    uri = uri_read(uri).bare;
    for (struct span rest = uri; (rest = span_after(rest, word)).at;) {
        const char *start = rest.at - strlen(word);

        if (start == uri.at || !is_letter(start[-1]))
            return true;
    }
    return false;
}

static bool policy_places(const struct knowledge *knowledge, const char *key,
                          const struct message *hop)
{
    const struct span uri = setting(knowledge, key);
    struct endpoint host = uri_read(uri).host;

    if (!uri.length)
        return false;
    host.port = host.port ? host.port : 5060;
    return same_destination(uri, top_route(hop)) || endpoint_equal(&host, &hop->seen.to);
}

static bool is_addressed_as(const struct knowledge *knowledge, const struct message *hop,
                            enum role role)
{
    return hop->to->role == role ||
           (role == ROLE_LRF && policy_places(knowledge, "ecscf.second_lrf", hop)) ||
           policy_places(knowledge, roles[role].key, hop) ||
           is_called(top_route(hop), roles[role].word) ||
           is_called(top_route(hop), roles[role].name);
}

static bool has_own_ioi(const struct message *hop)
{
    const struct span ioi = charging(hop, "orig-ioi");

    return ioi.length && !span_identical(ioi, charging(hop->parent, "orig-ioi"));
}

static bool adds_record_route(const struct message *hop)
{
    return values_of(hop->sip, "Record-Route").count >
           (hop->parent ? values_of(hop->parent->sip, "Record-Route").count : 0);
}

static bool comes_back(const struct call *call, const struct message *hop)
{
    EACH (child, call->hops, call->hop_count)
        if (child->parent == hop && added_routes(hop).count > 1 &&
            strcmp(child->to->at.host, hop->from->at.host) == 0 &&
            (child->to == hop->from || strcmp(child->to->at.host, hop->to->at.host) != 0))
            return true;
    return false;
}

static bool is_for_eatf(const struct call *call, const struct message *hop)
{
    const struct values routes = added_routes(hop);

    return comes_back(call, hop) || (routes.count > 1 && is_type_3(charging(hop, "orig-ioi")) &&
                                     has_own_ioi(hop) && !response_to(call, hop, 300, 379));
}

/* A PSAP may redirect too, but it is given no charging vector, and it ends no type 3 leg. */
static bool is_for_lrf(const struct call *call, const struct message *hop)
{
    const struct message *redirect = response_to(call, hop, 300, 379);
    const bool is_taken = response_to(call, hop, 180, 182) || response_to(call, hop, 200, 299);

    if (redirect && is_type_3(charging(redirect, "term-ioi")))
        return true;
    if (added_routes(hop).count > 1 || has_children(call, hop))
        return false;
    if (is_type_3(charging(hop, "orig-ioi")))
        return redirect || !is_taken || !adds_record_route(hop);
    return redirect && redirect->status == 300 &&
           (field(hop, "P-Charging-Vector").at || field(redirect, "P-Charging-Vector").at ||
            span_has(field(redirect, "Contact"), "P-Asserted-Identity=") ||
            field(redirect, "P-Asserted-Identity").at);
}

static bool is_for_pstn(const struct message *hop)
{
    const struct span target = target_of(hop);
    const struct uri uri = uri_read(target);

    return span_is(uri.scheme, "tel") || (uri.is_number && target.at == request_uri(hop).at &&
                                          !same_destination(target, top_route(hop)));
}

/* With one Route entry the next hop is the PSAP itself, unless the E-CSCF marks it as it would a
 * border, or an LRF, and nothing shows it to be a PSAP. */
static enum role single_addressee(const struct scene *scene, const struct message *hop)
{
    const struct call *call = scene->call;
    const struct endpoint named = uri_read(top_route(hop)).host;
    const bool goes_elsewhere = endpoint_is_numeric(&named) && endpoint_is_numeric(&hop->seen.to) &&
                                strcmp(named.host, hop->seen.to.host) != 0;
    const bool is_known = scene->contact.at || is_default_psap(scene->knowledge, target_of(hop)) ||
                          is_called(target_of(hop), "psap");

    if (!field(hop, "P-Charging-Vector").at || (is_known && !goes_elsewhere))
        return ROLE_PSAP;
    if (has_children(call, hop) || goes_elsewhere)
        return ROLE_IBCF;
    if (!has_own_ioi(hop) || is_type_3(charging(hop, "orig-ioi")))
        return hop->parent || charging(hop, "orig-ioi").length == 0 ? ROLE_PSAP : ROLE_UNKNOWN;
    return response_to(call, hop, 180, 299) ? ROLE_IBCF : ROLE_UNKNOWN;
}

static enum role addressee_of(struct knowledge *knowledge, const struct call *call,
                              const struct message *hop)
{
    const struct scene scene = scene_of((struct scene){.knowledge = knowledge, .call = call}, hop);

    if (hop->to->is_named && hop->to->role >= ROLE_LRF && hop->to->role <= ROLE_PSAP)
        return hop->to->role;
    for (enum role role = scene.contact.at ? ROLE_BGCF : ROLE_LRF; role <= ROLE_IBCF; role++)
        if (is_addressed_as(knowledge, hop, role))
            return role;
    if (!scene.redirect && is_for_eatf(call, hop))
        return ROLE_EATF;
    if (!scene.redirect && is_for_lrf(call, hop))
        return ROLE_LRF;
    if (is_for_pstn(hop))
        return ROLE_BGCF;
    return added_routes(hop).count > 1 ? ROLE_IBCF : single_addressee(&scene, hop);
}

/* An ESInet's proxies do much that an E-CSCF does, by other rules. */
static bool is_within_esinet(const struct message *hop)
{
    const struct values infos = values_of(hop->sip, "Call-Info");

    for (size_t i = 0; i < infos.count; i++)
        if (span_has(infos.items[i], ":uid:callid:") ||
            span_has(infos.items[i], ":uid:incidentid:"))
            return true;
    return false;
}

static bool is_behind_ecscf(const struct message *hop)
{
    while ((hop = hop->parent))
        if (hop->from->role == ROLE_ECSCF && hop->addressee != ROLE_EATF)
            return true;
    return false;
}

static bool is_in_ims(const struct message *hop)
{
    return hop && (field(hop, "P-Charging-Vector").at || field(hop, "P-Access-Network-Info").at);
}

/* What no other node does. */
static bool acts_as_ecscf(const struct scene *scene)
{
    const struct call *call = scene->call;
    const struct message *in = scene->in;
    const struct message *hop = scene->out;

    if (!in && values_of(hop->sip, "Via").count == 1 && !is_type_3(charging(hop, "orig-ioi")))
        return false;
    if (response_to(call, hop, 300, 379) && is_for_lrf(call, hop) &&
        (is_type_3(charging(hop, "orig-ioi")) || !is_within_esinet(hop)) &&
        (has_own_ioi(hop) || is_in_ims(in)))
        return true;
    if (!is_in_ims(in) || is_within_esinet(hop))
        return false;
    EACH (response, call->messages, call->count)
        if (response->request == in && response->parent && asserts_short_number(response) &&
            !asserts_short_number(response->parent))
            return true;
    return false;
}

/* It is called one, or it stands where one does: in the IMS, choosing a PSAP. */
static bool seems_an_ecscf(const struct scene *scene)
{
    const struct knowledge *knowledge = scene->knowledge;
    const struct message *in = scene->in;
    const struct message *hop = scene->out;
    const struct span target = target_of(hop);

    if (!in || span_has(top_route(hop), "cscf"))
        return in && is_addressed_as(knowledge, in, ROLE_ECSCF) && added_routes(hop).count;
    if (is_addressed_as(knowledge, in, ROLE_ECSCF))
        return true;
    if (!field(in, "P-Charging-Vector").at || is_within_esinet(hop) || !target.at)
        return false;
    return !field(hop, "P-Charging-Vector").at || is_for_pstn(hop) || is_called(target, "psap") ||
           is_addressed_as(knowledge, hop, ROLE_LRF) ||
           (is_type_3(charging(hop, "orig-ioi")) && has_own_ioi(hop) &&
            !has_children(scene->call, hop) && added_routes(hop).count == 1);
}

/* Only the network asserts identities, charges and records routes. */
static bool acts_as_ue(const struct message *hop)
{
    const struct span access = field(hop, "P-Access-Network-Info");
    const struct span instance = parameter_of(field(hop, "Contact"), "+sip.instance");

    if (hop->to->role == ROLE_ECSCF && !field(hop, "P-Preferred-Identity").at)
        return false;
    return !hop->parent && !hop->is_head_cut && values_of(hop->sip, "Via").count == 1 &&
           !field(hop, "P-Asserted-Identity").at && !field(hop, "P-Charging-Vector").at &&
           !field(hop, "Record-Route").at && !span_has(access, "network-provided") &&
           (span_has(instance, "urn:gsma:imei") || span_has(instance, "urn:3gpp2:meid") ||
            span_has(field(hop, "P-Preferred-Service"), RLOS_SERVICE) ||
            (access.at && field(hop, "P-Preferred-Identity").at));
}

static uint64_t key_of(const struct node *node)
{
    return span_hash(node->at.port, span_of(node->at.host));
}

static void assign(struct node *node, enum role role)
{
    if (node->role == ROLE_UNKNOWN)
        node->role = role;
}

static bool find_ecscfs(struct knowledge *knowledge, struct call *call,
                        bool (*is_one)(const struct scene *))
{
    bool has_one = false;

    EACH (hop, call->hops, call->hop_count) {
        if (hop->from->role == ROLE_UNKNOWN && !is_behind_ecscf(hop) &&
            is_one(&(struct scene){.knowledge = knowledge,
                                   .call = call,
                                   .in = hop->is_direct ? hop->parent : NULL,
                                   .out = hop}))
            hop->from->role = ROLE_ECSCF;
        if (hop->from->role != ROLE_ECSCF)
            continue;
        has_one = true;
        EACH (sibling, call->hops, call->hop_count)
            if (sibling->index <= hop->index && sibling->from == hop->from && !sibling->addressee)
                sibling->addressee = addressee_of(knowledge, call, sibling);
    }
    return has_one;
}

static void find_others(const struct knowledge *knowledge, const struct call *call,
                        struct message *hop)
{
    const bool is_last = !has_children(call, hop);

    if (hop->addressee != ROLE_PSAP || is_last)
        assign(hop->to, hop->addressee);
    if (is_last && (policy_places(knowledge, "lrf.uri", hop) ||
                    is_type_3(charging(response_to(call, hop, 300, 379), "term-ioi"))))
        assign(hop->to, ROLE_LRF);
    if (acts_as_ue(hop))
        assign(hop->from, ROLE_UE);
    if (hop->to->role == ROLE_ECSCF && hop->parent && acts_as_ue(hop->parent))
        assign(hop->from, ROLE_PCSCF);
    if (is_last && hop->parent && hop->parent->addressee == ROLE_IBCF)
        assign(hop->to, ROLE_PSAP);
}

void recognise_roles(struct knowledge *knowledge, struct call *call)
{
    for (struct node *node = call->nodes; node < call->nodes + call->node_count; node++) {
        node->role = named_role(knowledge, &node->at);
        node->is_named = node->role != ROLE_UNKNOWN;
        assign(node, (enum role)table_get(&knowledge->roles, key_of(node)));
    }
    if (!find_ecscfs(knowledge, call, acts_as_ecscf) &&
        !find_ecscfs(knowledge, call, seems_an_ecscf))
        EACH (hop, call->hops, call->hop_count)
            if (!has_children(call, hop) && values_of(hop->sip, "Route").count <= 1 &&
                is_addressed_as(knowledge, hop, ROLE_ECSCF) && response_to(call, hop, 403, 403))
                assign(hop->to, ROLE_ECSCF);
    EACH (hop, call->hops, call->hop_count)
        find_others(knowledge, call, hop);

    /* One that never redirected may have been mistaken for an LRF, and a name is no address. */
    EACH (hop, call->hops, call->hop_count) {
        if (hop->from->role == ROLE_ECSCF && hop->from->at.port)
            table_set(&knowledge->roles, key_of(hop->from), ROLE_ECSCF);
        if (hop->to->role == ROLE_LRF && hop->to->at.port && response_to(call, hop, 300, 379))
            table_set(&knowledge->roles, key_of(hop->to), ROLE_LRF);
    }
}
