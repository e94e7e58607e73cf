#include "lumps.h"

#define STEP_OWN_ROUTE "5.11.2/1A"
#define STEP_RECORD_ROUTE "5.11.2/9"

static bool is_of_step(const emcsip_edit *edit, const char *id)
{
    return edit->step && strcmp(edit->step, id) == 0;
}

enum treatment { SPLICE, SET_URI, RECORD_ROUTE, LEAVE };

static enum treatment treatment_of(const emcsip_edit *edit, bool in_dialog)
{
    if (edit->kind == EMCSIP_EDIT_URI)
        return SET_URI;
    if (is_of_step(edit, STEP_RECORD_ROUTE))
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
    if (!place || edit->length == 0)
        return place != NULL;

    char *text = pkg_malloc(edit->length);
    if (!text)
        return false;
    memcpy(text, edit->text, edit->length);
    if (insert_new_lump_after(place, text, (int)edit->length, HDR_OTHER_T))
        return true;
    pkg_free(text);
    return false;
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
            ok = rr_api.record_route(msg, NULL) >= 0;
            break;
        case LEAVE:
            break;
        }
    }
    if (!ok)
        LM_ERR("an edit could not be applied\n");
    return ok;
}
