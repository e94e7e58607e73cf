/* 5.11.2 steps 1A and 9: the E-CSCF's own entries in Route and Record-Route. */
#include "ecscf/ecscf.h"

#include "ecscf/call/token.h"

enum { SIP_PORT = 5060, SIPS_PORT = 5061 };

static const struct uri *recorded_uri(const struct ecscf_policy *policy)
{
    return uri_is_set(&policy->record_route) ? &policy->record_route : &policy->uri;
}

/* The counterpart of secured(). */
static bool is_secured_form(const struct uri *uri, const struct uri *own)
{
    return uri->scheme == SCHEME_SIPS && uri_port(uri) == SIPS_PORT && uri_port(own) == SIP_PORT &&
           host_equal(uri->endpoint.host, own->endpoint.host);
}

static bool is_own(const struct ecscf_policy *policy, const struct uri *uri, bool at_any_port)
{
    if (uri_same_endpoint(uri, &policy->uri))
        return true;
    for (size_t i = 0; i < policy->aliases.count; i++) {
        const struct endpoint alias = endpoint_parse(policy->aliases.items[i]);

        if (uri_is_at(uri, alias) && (alias.port || at_any_port))
            return true;
    }
    return uri_same_endpoint(uri, &policy->eatf_return_uri) ||
           uri_same_endpoint(uri, &policy->record_route) ||
           uri_same_endpoint(uri, &policy->sips_uri) || is_secured_form(uri, recorded_uri(policy));
}

bool is_own_uri(const emcsip_policy *policy, struct text text)
{
    const struct uri uri = uri_parse(text);

    return is_own(&policy->ecscf, &uri, true);
}

/* An alias without a port stands for any. Below the top entry, one with a port of its own may be a
 * neighbour on the same machine, unless it is marked as half of a pair (RFC 5658). */
static bool is_own_too(const emcsip_policy *policy, struct text text)
{
    const struct uri uri = uri_parse(text);

    return is_own(&policy->ecscf, &uri, !uri.endpoint.port || param_find(uri.params, "r2").at);
}

/* Takes the values off the top of a header that pass the test. */
static void pop_while(struct ecscf_run *run, enum header header,
                      bool (*test)(const struct ecscf_run *run, struct text uri))
{
    struct draft *draft = &run->base.draft;

    for (struct text uri;
         !draft->muted && (uri = sip_first_uri(&draft->sip, header)).length && test(run, uri);)
        draft_pop(draft, header);
}

static bool names_us(const struct ecscf_run *run, struct text uri)
{
    return is_own_too(run->base.policy, uri);
}

/* 5.11.2 step 1A. */
struct outcome remove_own_route(struct ecscf_run *run)
{
    if (!is_own_uri(run->base.policy, sip_first_uri(&run->base.draft.sip, H_ROUTE)))
        return skipped("the E-CSCF is not on top of Route");

    draft_pop(&run->base.draft, H_ROUTE);
    pop_while(run, H_ROUTE, names_us);
    return applied("the E-CSCF was taken off Route");
}

struct text give_token(struct ecscf_run *run)
{
    if (!run->base.host->token_key_size)
        return NO_TEXT;

    const struct text token =
        token_write(&run->base, &run->call, run->attempt_number, run->attempt.hop);
    run->base.result->token = token.at;
    return token;
}

/* The same node under the sips scheme, whose own default port and transport then hold. */
static struct uri secured(struct arena *arena, const struct uri *own)
{
    const char *end =
        own->endpoint.port == SIP_PORT ? text_end(own->endpoint.host) : own->params.at;
    struct buffer out = buffer_in(arena);

    BUFFER_ADD(&out, TEXT("sips:"), text_between(own->bare.at + strlen("sip:"), end));
    params_add_except(&out, own->params, "transport");
    return uri_parse(buffer_text(&out));
}

static void add_record_route(struct ecscf_run *run, const struct uri *uri, struct text token)
{
    struct text value = uri_as_route(run->base.arena, uri);

    if (token.length)
        value = JOIN(run->base.arena, text_head(value, value.length - 1), TEXT(";" TOKEN_PARAM "="),
                     token, TEXT(">"));
    draft_prepend(&run->base.draft, H_RECORD_ROUTE, value);
}

/* RFC 3261 16.6 item 4. */
static bool must_be_secure(const struct ecscf_run *run)
{
    const struct ecscf_policy *policy = &run->base.policy->ecscf;
    const emcsip_hop hop = run->attempt.hop;

    return text_starts(run->base.draft.sip.uri, "sips:") ||
           (hop == EMCSIP_HOP_BGCF ? policy->bgcf.scheme : run->target.scheme) == SCHEME_SIPS ||
           (hop == EMCSIP_HOP_IBCF && policy->ibcf.scheme == SCHEME_SIPS);
}

/* 5.11.2 step 9. With a second URI for TLS, each side gets the entry that it can reach. */
struct outcome record_route(struct ecscf_run *run)
{
    const struct ecscf_policy *policy = &run->base.policy->ecscf;
    const struct uri *own = recorded_uri(policy);
    const struct text token = give_token(run);

    if (own->scheme == SCHEME_SIPS || !must_be_secure(run)) {
        add_record_route(run, own, token);
    } else if (uri_is_set(&policy->sips_uri)) {
        add_record_route(run, own, token);
        add_record_route(run, &policy->sips_uri, token);
    } else {
        const struct uri uri = secured(run->base.arena, own);
        add_record_route(run, &uri, token);
    }
    return applied("the E-CSCF stays on the dialog's path");
}

/* Whether an attempt of this call has put the URI into Route. */
static bool was_pushed(const struct ecscf_run *run, struct text text)
{
    const struct ecscf_policy *policy = &run->base.policy->ecscf;
    const struct uri uri = uri_parse(text);

    for (size_t i = 0; i < run->call.search.attempt_count; i++) {
        const struct attempt *attempt = &run->call.search.attempts[i];
        const struct uri target = uri_parse(attempt->target.uri);

        if (uri_equal(&uri, &target) ||
            (attempt->hop == EMCSIP_HOP_BGCF && uri_equal(&uri, &policy->bgcf)) ||
            (attempt->hop == EMCSIP_HOP_IBCF && uri_equal(&uri, &policy->ibcf)))
            return true;
    }
    return false;
}

bool is_forwarded_copy(const struct ecscf_run *run)
{
    const struct sip *request = &run->request->sip;
    const struct text top = sip_first_uri(request, H_ROUTE);

    return !is_settled(&run->call) && !run->base.is_selective && top.length &&
           !text_equal(sip_value(request, H_ROUTE), run->call.request.top_route) &&
           was_pushed(run, top);
}

/* Takes back what would send the request astray. What else that attempt changed cannot be known. */
void undo_forwarding(struct ecscf_run *run)
{
    struct draft *draft = &run->base.draft;

    pop_while(run, H_ROUTE, was_pushed);
    pop_while(run, H_RECORD_ROUTE, names_us);
    draft_remove(draft, H_DIALOG_ID);
    if (run->call.request.service.length)
        draft_set_uri(draft, run->call.request.service);
}
