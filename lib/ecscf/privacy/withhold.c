#include "ecscf/privacy/screen.h"

static struct text without_user(void *arena, struct text value)
{
    struct buffer out = buffer_in(arena);

    params_add_except(&out, value, "user");
    return text_skip(buffer_text(&out), 1);
}

static struct text unless_privacy(void *unused, struct text value)
{
    (void)unused;
    return text_is(value, "privacy") ? NO_TEXT : value;
}

static void make_anonymous(struct draft *draft, enum header callers_field)
{
    const struct text tag = sip_tag(&draft->sip, callers_field);

    draft_set(draft, callers_field,
              JOIN(draft->arena, TEXT(ANONYMOUS), tag.length ? TEXT(";tag=") : NO_TEXT, tag));

    /* A request that has been served is withdrawn; id is not (TS 24.229 4.4.2). */
    if (draft_map_values(draft, H_PRIVACY, without_user, draft->arena) &&
        !sip_has(&draft->sip, H_PRIVACY))
        draft_map_values(draft, H_PROXY_REQUIRE, unless_privacy, NULL);
}

void withhold(struct draft *draft, const struct withholding *withholding)
{
    struct screen screen = {.draft = draft, .arena = draft->arena, .asked = withholding};

    learn_caller(&screen);
    screen_body(&screen);
    if (withholding->user)
        make_anonymous(draft, withholding->callers_field);
    screen_fields(&screen);
    screen_request_uri(&screen);
    screen_reason_phrase(&screen);
}

bool restore_target(struct draft *draft, struct text contact_uri)
{
    const struct uri contact = uri_parse(contact_uri);
    const struct uri target = uri_parse(draft->sip.uri);

    if (!uri_same_endpoint(&target, &contact) || !uri_has_params_of(&contact, &target) ||
        (target.user.at && !text_equal(target.user, contact.user)) ||
        text_equal(target.bare, contact.bare) || !uri_is_writable(contact.bare))
        return false;
    draft_set_uri(draft, contact.bare);
    return true;
}
