/* 5.11.4.2 and 5.11.4.3: answering a SUBSCRIBE. */
#include "notifier/notifier.h"

#include "event/package.h"

/* RFC 4235 3.4 and RFC 3856 6.4, and the most that an LRF asks for (5.12.3.1). */
enum { ONE_DIALOG_S = 7200, OTHER_S = 3600, LONGEST_S = 600000 };

/* Of the header fields that a NOTIFY takes over. With more it could outgrow what stacks take. */
enum { MOST_FIELD_BYTES = 8000 };

struct outcome refuse_subscribe(struct notifier_run *run, int status, const char *why)
{
    run_reply(&run->base, run->message, status);
    if (status == 489)
        draft_append_named(&run->base.draft, TEXT("Allow-Events"),
                           TEXT(DIALOG_PACKAGE ", " PRESENCE_PACKAGE));
    warn(&run->base.warnings, EMCSIP_WARN_SUBSCRIPTION, "a SUBSCRIBE was refused: %s", why);
    run->base.stopped = "the SUBSCRIBE was refused";
    return applied(why);
}

/* Over TCP an LRF sends from any port. */
static bool is_host_of(const struct uri *peer, const struct uri *lrf)
{
    return uri_is_set(lrf) && host_equal(peer->endpoint.host, lrf->endpoint.host);
}

static struct outcome authorise(struct notifier_run *run)
{
    const emcsip_policy *policy = run->base.policy;
    const struct text source = run->base.host->source
                                   ? text_of(run->base.host->source)
                                   : via_parse(sip_first(run->message, H_VIA)).sent_by;
    struct uri peer = {.scheme = SCHEME_SIP, .endpoint = endpoint_parse(source)};

    if (!peer.endpoint.valid && host_family(source) == IP_V6) /* without its brackets */
        peer.endpoint = (struct endpoint){.host = source};
    bool known =
        is_host_of(&peer, &policy->ecscf.lrf) || is_host_of(&peer, &policy->ecscf.second_lrf);
    for (size_t i = 0; i < policy->notifier.authorised_lrfs.count; i++)
        known |= uri_is_at(&peer, endpoint_parse(policy->notifier.authorised_lrfs.items[i]));
    if (known)
        return skipped("the subscriber is an authorised LRF");
    return refuse_subscribe(run, 403, SAY(&run->base, source, TEXT(" is not an authorised LRF")));
}

static bool accepts(const struct sip *request, const char *type)
{
    return !sip_has(request, H_ACCEPT) || sip_lists(request, H_ACCEPT, type) ||
           sip_lists(request, H_ACCEPT, "application/*") || sip_lists(request, H_ACCEPT, "*/*");
}

static void watch_dialogs(struct arena *arena, struct watcher *watcher)
{
    const struct text event = watcher->event;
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
    watcher->event = buffer_text(&echo);
    watcher->subject = call_id.length ? call_id : TEXT(ALL_DIALOGS);
    watcher->subject_tag =
        unescape_quoted(arena, to_tag.length ? to_tag : param_find(event, "from-tag"));
}

static struct text key_of(struct notifier_run *run)
{
    return dialog_key(run->base.arena, sip_value(run->message, H_CALL_ID),
                      sip_tag(run->message, H_FROM));
}

static struct watcher new_watcher(struct notifier_run *run)
{
    struct arena *arena = run->base.arena;
    const struct sip *request = run->message;
    struct watcher watcher = {
        .key = key_of(run),
        .event = sip_value(request, H_EVENT),
        .call_id = sip_value(request, H_CALL_ID),
        .local = JOIN(arena, sip_value(request, H_TO), TEXT(";tag="),
                      run_reply_tag(&run->base, request)),
        .remote = sip_value(request, H_FROM),
        .route = sip_joined(arena, request, H_RECORD_ROUTE),
        .answer_by_ms = EMCSIP_NEVER,
    };

    if (run->dialog)
        watcher.subject = JOIN(arena, TEXT(LOCATION_OF), run->dialog->id);
    else
        watch_dialogs(arena, &watcher);
    return watcher;
}

static size_t field_bytes(const struct watcher *watcher)
{
    return watcher->event.length + watcher->call_id.length + watcher->local.length +
           watcher->remote.length + watcher->target.length + watcher->route.length;
}

static void grant(struct notifier_run *run, struct watcher watcher)
{
    const emcsip_policy *policy = run->base.policy;
    const struct text own_tag = param_find(address_parse(watcher.local).params, "tag");
    uint32_t seconds = watches_all(&watcher) || watches_location(&watcher) ? OTHER_S : ONE_DIALOG_S;

    sip_number(run->message, H_EXPIRES, &seconds);
    seconds = seconds < LONGEST_S ? seconds : LONGEST_S;
    watcher.expires_ms = run_after_s(&run->base, seconds);
    watcher.wants_full = true;
    watcher.news_ms = run->base.host->now_ms;
    run->watcher = watcher;

    draft_response(&run->base.draft, run->message, 200, own_tag);
    run->base.result->action = EMCSIP_ACTION_REPLY;
    set_own_contact(&run->base, &policy->ecscf.uri);
    draft_set_number(&run->base.draft, H_EXPIRES, seconds);
}

/* Presence is served for the caller of a dialog, and for nobody else. */
static bool is_for_location(const struct notifier_run *run)
{
    return is_presence_event(run->message) &&
           (sip_has(run->message, H_TARGET_DIALOG) || !sip_is_initial(run->message));
}

/* RFC 6665 4.5.2: with another id it is no refresh, but a second subscription in the dialog. */
static bool has_id_of(const struct sip *request, const struct watcher *watcher)
{
    return text_equal(param_find(sip_value(request, H_EVENT), "id"),
                      param_find(watcher->event, "id"));
}

static struct outcome accept_subscription(struct notifier_run *run)
{
    const struct sip *request = run->message;
    const struct watcher *known = run->stored;
    const struct text contact = sip_first_uri(request, H_CONTACT);
    const bool for_location = is_for_location(run);
    uint32_t cseq = 0;

    sip_number(request, H_CSEQ, &cseq);
    if (!is_dialog_event(request) && !for_location)
        return refuse_subscribe(run, 489, "it is for neither dialogs nor a dialog's location");
    if (!accepts(request, for_location ? PIDF_TYPE : DIALOG_INFO_TYPE))
        return refuse_subscribe(run, 406, "the subscriber does not accept the package's documents");
    if (!sip_is_initial(request) && (!known || known->ending))
        return refuse_subscribe(run, 481, "there is no such subscription");
    if (known ? watches_location(known) != for_location : for_location && !run->dialog)
        return refuse_subscribe(run, 481, "there is no such subscription to this package");
    if (known && !has_id_of(request, known))
        return refuse_subscribe(run, 403, "subscriptions cannot share a dialog");
    if (known && cseq < known->remote_cseq)
        return refuse_subscribe(run, 500, "a later SUBSCRIBE has overtaken it");
    if (!known && (!uri_is_writable(contact) || !sip_value(request, H_CALL_ID).length))
        return refuse_subscribe(run, 400, "it has no Contact or Call-ID");

    struct watcher watcher = known ? *known : new_watcher(run);
    watcher.target = uri_is_writable(contact) ? contact : watcher.target;
    watcher.remote_cseq = cseq;
    if (field_bytes(&watcher) > MOST_FIELD_BYTES)
        return refuse_subscribe(run, 513, "its NOTIFYs would be too large");
    grant(run, watcher);
    return applied(run->watcher.expires_ms == run->base.host->now_ms ? "the subscription ends"
                   : known                 ? "the subscription was refreshed"
                   : for_location          ? "the caller's location is now watched"
                   : watches_all(&watcher) ? "all dialogs are now watched"
                                           : "the dialog is now watched");
}

static struct outcome charge_reply(struct notifier_run *run)
{
    return charge_as_responder(&run->base, run->message);
}

static const notifier_step_list dialog_steps = {
    {STEP_AUTHORISE, authorise, NULL},
    {STEP_ACCEPT, accept_subscription, NULL},
    {STEP_ACCEPT_CHARGING, charge_reply, NULL},
};

/* 5.11.4.3. Its step 1 and its steps 4 to 7 are those of any subscription. */
static const notifier_step_list location_steps = {
    {STEP_AUTHORISE, authorise, NULL},
    {STEP_TARGET_DIALOG, find_target_dialog, NULL},
    {STEP_CAN_DISCOVER, check_discovery, NULL},
    {STEP_ACCEPT, accept_subscription, NULL},
    {STEP_ACCEPT_CHARGING, charge_reply, NULL},
    {STEP_ASK_ONCE, ask_for_one_location, NULL},
    {STEP_KEEP_ASKING, start_or_stop_asking, NULL},
};

emcsip_status emcsip_notifier_subscribe(const emcsip_policy *policy, const emcsip_host *host,
                                        emcsip_notifier *notifier, const emcsip_message *request,
                                        emcsip_result **result)
{
    struct notifier_run run = {.notifier = notifier};

    if (!notifier || !is_request(request) || !sip_is(&request->sip, "SUBSCRIBE"))
        return EMCSIP_ERR_ARGUMENT;
    emcsip_status status = run_open(&run.base, policy, EMCSIP_ROLE_ECSCF, host, result);
    if (status != EMCSIP_OK)
        return status;

    run.message = run_take(&run.base, request);
    run.stored = table_find(&notifier->watchers, WATCHER_BY_KEY, key_of(&run), NULL);
    if (is_for_location(&run))
        RUN_STEPS(&run, location_steps);
    else
        RUN_STEPS(&run, dialog_steps);
    run.watcher.entry.due_ms = watcher_due(&run.watcher);
    status = run_finish(&run.base);
    if (status == EMCSIP_OK && run.watcher.key.length &&
        !table_put(&notifier->watchers, &run.watcher))
        status = EMCSIP_ERR_MEMORY;
    run_wake_at(&run.base, emcsip_notifier_due(notifier));
    return run_deliver(&run.base, status, result);
}
