#include "lumps.h"

#include "../settings/settings.h"

#include <stdlib.h>
#include <strings.h>

#define STEP_OWN_ROUTE "5.11.2/1A"
#define STEP_RECORD_ROUTE "5.11.2/9"

static bool is_of_step(const emcsip_edit *edit, const char *id)
{
    return edit->step && strcmp(edit->step, id) == 0;
}

/* The nodes of a cluster record one URI, which is none of their sockets. */
static bool records_shared_uri(void)
{
    static unsigned version;
    static bool is_shared;
    const struct settings *settings = settings_current();

    if (version != settings->policy_version)
        is_shared = emcsip_policy_get(settings->policy, "ecscf.record_route") != NULL;
    version = settings->policy_version;
    return is_shared;
}

enum treatment { SPLICE, SET_URI, RECORD_ROUTE, LEAVE };

static enum treatment treatment_of(const emcsip_edit *edit, bool in_dialog)
{
    if (edit->kind == EMCSIP_EDIT_URI)
        return SET_URI;
    if (is_of_step(edit, STEP_RECORD_ROUTE) && !records_shared_uri())
        return RECORD_ROUTE;
    /* Kamailio sets Content-Length, and no lump can reach the blank lines before a message. */
    if (edit->kind == EMCSIP_EDIT_CONTENT_LENGTH || edit->offset == 0 ||
        (in_dialog && is_of_step(edit, STEP_OWN_ROUTE)))
        return LEAVE;
    return SPLICE;
}

static bool lies_within(const struct lump *lump, const emcsip_edit *edit)
{
    const int start = (int)edit->offset;
    const int end = start + (int)edit->removed;

    if (lump->op == LUMP_DEL)
        return lump->u.offset >= start && lump->u.offset + lump->len <= end;
    return lump->op == LUMP_NOP && lump->u.offset > start && lump->u.offset < end;
}

/* What the script wrote into bytes that are now removed, Kamailio would send after them: a piece of
 * the caller's From in front of the next header's name, say. */
static void undo_script_edits(sip_msg_t *msg, const emcsip_edit *edit)
{
    struct lump **link = edit->kind == EMCSIP_EDIT_BODY ? &msg->body_lumps : &msg->add_rm;

    for (struct lump *lump; (lump = *link);) {
        const bool has_text = lump->before || lump->after;

        if (!has_text || (lump->flags & LUMPFLAG_SHMEM) || !lies_within(lump, edit)) {
            link = &lump->next;
            continue;
        }
        LM_WARN("an edit of the script's gives way to step %s\n", edit->step ? edit->step : "-");
        /* Kamailio's remove_lump() would leave the first lump of a body in its list. */
        *link = lump->next;
        lump->next = NULL;
        free_lump_list(lump);
    }
}

/* Gives the new lump, or NULL. So it does if `place` is NULL. */
static struct lump *add_text(struct lump *place, str text)
{
    str copy = STR_NULL;

    if (!place || pkg_str_dup(&copy, &text) != 0)
        return NULL;

    struct lump *added = insert_new_lump_after(place, copy.s, copy.len, HDR_OTHER_T);
    if (!added)
        pkg_free(copy.s);
    return added;
}

static bool add_lumps(sip_msg_t *msg, const emcsip_edit *edit)
{
    /* Kamailio tells a lump in the body from one in the header by where the header ends. */
    if (edit->kind == EMCSIP_EDIT_BODY && parse_headers(msg, HDR_EOH_F, 0) != 0)
        return false;
    if (edit->removed)
        undo_script_edits(msg, edit);

    struct lump *place = edit->removed
                             ? del_lump(msg, (int)edit->offset, (int)edit->removed, HDR_OTHER_T)
                             : anchor_lump(msg, (int)edit->offset, 0, HDR_OTHER_T);
    return place && (edit->length == 0 || add_text(place, str_view(edit->text, edit->length)));
}

static struct lump *add_own_entry(struct lump *place, const char *start, enum lump_subst socket,
                                  str parameters)
{
    place = add_text(place, str_of(start));
    place = place ? insert_subst_lump_after(place, socket, HDR_OTHER_T) : NULL;
    place = add_text(place, str_of(";r2=on;lr"));
    return add_text(parameters.len ? add_text(place, parameters) : place, str_of(">\r\n"));
}

/* rr writes sips only for a Request-URI that has it, and then for both sides. RFC 3261 16.6 wants
 * it for such a Route too, and RFC 5658 an entry for each side. */
static bool record_secure_route(sip_msg_t *msg, str parameters)
{
    struct lump *place = anchor_lump(msg, (int)(msg->headers->name.s - msg->buf), 0, HDR_OTHER_T);

    place = add_own_entry(place, "Record-Route: <sips:", SUBST_SND_ALL, parameters);
    return add_own_entry(place, "Record-Route: <sip:", SUBST_RCV_ALL, parameters) != NULL;
}

static bool record_route(sip_msg_t *msg, const emcsip_result *result)
{
    const char *token = result->token ? result->token : "";
    const size_t size = sizeof ";emc=" + strlen(token);
    str parameters = {malloc(size), 0};

    if (!parameters.s)
        return false;
    parameters.len =
        *token ? (int)(stpcpy(stpcpy(parameters.s, ";emc="), token) - parameters.s) : 0;

    const bool is_recorded = strncasecmp(result->next_hop_uri, "sips:", strlen("sips:")) == 0
                                 ? record_secure_route(msg, parameters)
                                 : rr_api.record_route(msg, &parameters) >= 0;
    free(parameters.s);
    return is_recorded;
}

/* Lines that are added right after an edit share its lumps, which are dear. */
static bool continues(const emcsip_edit *edit, const emcsip_edit *next, bool in_dialog)
{
    return edit->kind == EMCSIP_EDIT_HEADER && next->kind == EMCSIP_EDIT_HEADER &&
           next->offset == edit->offset + edit->removed && next->removed == 0 &&
           next->text == edit->text + edit->length && treatment_of(next, in_dialog) == SPLICE;
}

bool apply_edits(sip_msg_t *msg, const emcsip_result *result, bool in_dialog)
{
    bool ok = true;
    bool is_recorded = false;

    for (size_t i = 0; ok && i < result->edit_count;) {
        emcsip_edit edit = result->edits[i++];
        str text = str_view(edit.text, edit.length);

        switch (treatment_of(&edit, in_dialog)) {
        case SPLICE:
            while (i < result->edit_count && continues(&edit, &result->edits[i], in_dialog))
                edit.length += result->edits[i++].length;
            ok = add_lumps(msg, &edit);
            break;
        case SET_URI:
            ok = rewrite_uri(msg, &text) > 0;
            break;
        case RECORD_ROUTE:
            ok = is_recorded || record_route(msg, result);
            is_recorded = true;
            break;
        case LEAVE:
            break;
        }
    }
    if (!ok)
        LM_ERR("an edit could not be applied\n");
    return ok;
}

static const char *keep(char **end, const char *text, size_t length)
{
    char *copy = *end;

    if (length)
        memcpy(copy, text, length);
    *end += length;
    return copy;
}

emcsip_result *share_edits(const emcsip_result *result)
{
    const size_t hop_size = strlen(result->next_hop_uri) + 1;
    const size_t token_size = result->token ? strlen(result->token) + 1 : 0;
    size_t size =
        sizeof *result + result->edit_count * sizeof *result->edits + hop_size + token_size;

    for (size_t i = 0; i < result->edit_count; i++)
        size += result->edits[i].length;

    emcsip_result *copy = shm_malloc(size);
    if (!copy)
        return NULL;

    emcsip_edit *edits = (emcsip_edit *)(copy + 1);
    char *end = (char *)(edits + result->edit_count);
    *copy = (emcsip_result){.action = result->action,
                            .attempt = result->attempt,
                            .edits = edits,
                            .edit_count = result->edit_count};
    copy->next_hop_uri = keep(&end, result->next_hop_uri, hop_size);
    copy->token = token_size ? keep(&end, result->token, token_size) : NULL;
    for (size_t i = 0; i < result->edit_count; i++) {
        edits[i] = result->edits[i];
        edits[i].text = keep(&end, edits[i].text, edits[i].length);
    }
    return copy;
}

bool replace_route(sip_msg_t *msg, const char *lines)
{
    for (const hdr_field_t *field = msg->headers; field; field = field->next)
        if (field->type == HDR_ROUTE_T &&
            !del_lump(msg, (int)(field->name.s - msg->buf), field->len, HDR_ROUTE_T))
            return false;
    return !*lines || add_text(anchor_lump(msg, (int)(msg->unparsed - msg->buf), 0, HDR_OTHER_T),
                               str_of(lines));
}

bool begin_trial_edits(sip_msg_t *msg, struct edits_before *before)
{
    *before = (struct edits_before){msg->add_rm, msg->body_lumps, msg->new_uri};
    msg->add_rm = dup_lump_list(before->fields);
    msg->body_lumps = dup_lump_list(before->body);
    msg->new_uri = (str)STR_NULL;
    if (!msg->add_rm == !before->fields && !msg->body_lumps == !before->body &&
        (!before->uri.s || rewrite_uri(msg, &before->uri) > 0))
        return true;
    end_trial_edits(msg, before);
    return false;
}

void end_trial_edits(sip_msg_t *msg, const struct edits_before *before)
{
    free_duped_lump_list(msg->add_rm);
    free_duped_lump_list(msg->body_lumps);
    reset_new_uri(msg);
    msg->add_rm = before->fields;
    msg->body_lumps = before->body;
    msg->new_uri = before->uri;
    msg->parsed_uri_ok = 0;
}
