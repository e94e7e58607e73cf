/* 5.11.4: answering a SUBSCRIBE. */
#include "notifier/notifier.h"

#include "base/date.h"
#include "event/package.h"
#include "procedure/originate.h"

/* RFC 4235 3.4, and the most that an LRF asks for (5.12.3.1). */
enum { ONE_DIALOG_S = 7200, ALL_DIALOGS_S = 3600, LONGEST_S = 600000 };

struct subscribe_run {
    struct run base;
    const emcsip_notifier *notifier;
    const struct sip *request;
    struct watcher watcher; /* to be stored, if it has a key */
};

static struct outcome refuse(struct subscribe_run *run, int status, const char *why)
{
    run_reply(&run->base, run->request, status);
    if (status == 489)
        draft_append_named(&run->base.draft, TEXT("Allow-Events"), TEXT(DIALOG_PACKAGE));
    warn(&run->base.warnings, EMCSIP_WARN_SUBSCRIPTION, "a SUBSCRIBE was refused: %s", why);
    run->base.stopped = "the SUBSCRIBE was refused";
    return applied(why);
}

static struct outcome authorise(struct subscribe_run *run)
{
    const emcsip_policy *policy = run->base.policy;
    const struct text source = run->base.host->source
                                   ? text_of(run->base.host->source)
                                   : via_parse(sip_first(run->request, H_VIA)).sent_by;
    struct uri peer = {.scheme = SCHEME_SIP, .endpoint = endpoint_parse(source)};

    if (!peer.endpoint.valid && host_family(source) == IP_V6) /* without its brackets */
        peer.endpoint = (struct endpoint){.host = source};
    /* Over TCP the LRF sends from any port. */
    bool known = uri_is_set(&policy->ecscf.lrf) &&
                 host_equal(peer.endpoint.host, policy->ecscf.lrf.endpoint.host);
    for (size_t i = 0; i < policy->notifier.authorised_lrfs.count; i++)
        known |= uri_is_at(&peer, endpoint_parse(policy->notifier.authorised_lrfs.items[i]));
    if (known)
        return skipped("the subscriber is an authorised LRF");
    return refuse(run, 403, SAY(&run->base, source, TEXT(" is not an authorised LRF")));
}

static bool accepts_dialog_info(const struct sip *request)
{
    return !sip_has(request, H_ACCEPT) || sip_lists(request, H_ACCEPT, DIALOG_INFO_TYPE) ||
           sip_lists(request, H_ACCEPT, "application/*") || sip_lists(request, H_ACCEPT, "*/*");
}

static struct watcher new_watcher(struct subscribe_run *run, struct text key)
{
    struct arena *arena = run->base.arena;
    const struct sip *request = run->request;
    const struct text event = sip_value(request, H_EVENT);
    const struct text call_id = unescape_quoted(arena, param_find(event, "call-id"));
    const struct text to_tag = param_find(event, "to-tag");
    struct buffer echo = buffer_in(arena);

    /* Real LRFs leave a Call-ID unquoted that should be quoted. */
    buffer_add(&echo, TEXT(DIALOG_PACKAGE));
    if (call_id.length) {
        buffer_add(&echo, TEXT(";call-id="));
        buffer_add_token_or_quoted(&echo, call_id);
    }
    params_add_except(&echo, text_skip(event, value_head(event).length), "call-id");
    return (struct watcher){
        .key = key,
        .subject = call_id.length ? call_id : ALL_DIALOGS,
        .subject_tag =
            unescape_quoted(arena, to_tag.length ? to_tag : param_find(event, "from-tag")),
        .event = buffer_text(&echo),
        .call_id = sip_value(request, H_CALL_ID),
        .local = JOIN(arena, sip_value(request, H_TO), TEXT(";tag="),
                      run_reply_tag(&run->base, request)),
        .remote = sip_value(request, H_FROM),
        .route = sip_joined(arena, request, H_RECORD_ROUTE),
        .answer_by_ms = EMCSIP_NEVER,
    };
}

static void grant(struct subscribe_run *run, struct watcher watcher)
{
    const emcsip_policy *policy = run->base.policy;
    const struct text own_tag = param_find(address_parse(watcher.local).params, "tag");
    uint32_t seconds = watches_all(&watcher) ? ALL_DIALOGS_S : ONE_DIALOG_S;

    sip_number(run->request, H_EXPIRES, &seconds);
    seconds = seconds < LONGEST_S ? seconds : LONGEST_S;
    watcher.expires_ms = run_after_s(&run->base, seconds);
    watcher.wants_full = true;
    watcher.news_ms = run->base.host->now_ms;
    watcher.entry.due_ms = watcher_due(&watcher);
    run->watcher = watcher;

    draft_response(&run->base.draft, run->request, 200, own_tag);
    run->base.result->action = EMCSIP_ACTION_REPLY;
    set_own_contact(&run->base, &policy->ecscf.uri);
    draft_set_number(&run->base.draft, H_EXPIRES, seconds);
}

static struct outcome accept_subscription(struct subscribe_run *run)
{
    const struct sip *request = run->request;
    const struct text key =
        dialog_key(run->base.arena, sip_value(request, H_CALL_ID), sip_tag(request, H_FROM));
    const struct watcher *known = table_find(&run->notifier->watchers, WATCHER_BY_KEY, key, NULL);
    const struct text contact = sip_first_uri(request, H_CONTACT);
    uint32_t cseq = 0;

    sip_number(request, H_CSEQ, &cseq);
    if (!is_dialog_event(request))
        return refuse(run, 489, "only the dialog package is served");
    if (!accepts_dialog_info(request))
        return refuse(run, 406, "the subscriber does not accept dialog-info");
    if (!sip_is_initial(request) && (!known || known->ending))
        return refuse(run, 481, "there is no such subscription");
    if (known && cseq < known->remote_cseq)
        return refuse(run, 500, "a later SUBSCRIBE has overtaken it");
    if (!known && (!uri_is_writable(contact) || !sip_value(request, H_CALL_ID).length))
        return refuse(run, 400, "it has no Contact or Call-ID");

    struct watcher watcher = known ? *known : new_watcher(run, key);
    watcher.target = uri_is_writable(contact) ? contact : watcher.target;
    watcher.remote_cseq = cseq;
    grant(run, watcher);
    return applied(run->watcher.expires_ms == run->base.host->now_ms ? "the subscription ends"
                   : known                 ? "the subscription was refreshed"
                   : watches_all(&watcher) ? "all dialogs are now watched"
                                           : "the dialog is now watched");
}

static struct outcome charge_reply(struct subscribe_run *run)
{
    return charge_as_responder(&run->base, run->request);
}

emcsip_status emcsip_notifier_subscribe(const emcsip_policy *policy, const emcsip_host *host,
                                        emcsip_notifier *notifier, const emcsip_message *request,
                                        emcsip_result **result)
{
    static const STEP_LIST(struct subscribe_run) steps[] = {
        {STEP_AUTHORISE, authorise, NULL},
        {STEP_ACCEPT, accept_subscription, NULL},
        {STEP_ACCEPT_CHARGING, charge_reply, NULL},
    };
    struct subscribe_run run = {.notifier = notifier};

    if (!notifier || !is_request(request) || !sip_is(&request->sip, "SUBSCRIBE"))
        return EMCSIP_ERR_ARGUMENT;
    emcsip_status status = run_open(&run.base, policy, EMCSIP_ROLE_ECSCF, host, result);
    if (status != EMCSIP_OK)
        return status;

    run.request = run_take(&run.base, request);
    RUN_STEPS(&run, steps);
    status = run_finish(&run.base);
    if (status == EMCSIP_OK && run.watcher.key.length &&
        !table_put(&notifier->watchers, &run.watcher))
        status = EMCSIP_ERR_MEMORY;
    run_wake_at(&run.base, emcsip_notifier_due(notifier));
    return run_deliver(&run.base, status, result);
}
