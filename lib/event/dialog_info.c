#include "event/dialog_info.h"

#include "base/xml.h"

/* Of the two elements that extend RFC 4235: <asserted> and <full-state>. */
#define OWN_NAMESPACE " xmlns=\"urn:x-emcsip:dialog-info\""

static const char *const state_names[] = {"unknown", "trying",    "proceeding",
                                          "early",   "confirmed", "terminated"};
static const char *const event_names[] = {"",          "cancelled",  "rejected", "replaced",
                                          "local-bye", "remote-bye", "error",    "timeout"};

const char *emcsip_dialog_state_name(emcsip_dialog_state state)
{
    return state_names[(size_t)state < COUNT_OF(state_names) ? state : EMCSIP_DIALOG_UNKNOWN];
}

/* 0 if it is none of them. */
static size_t index_of(struct text name, const char *const *names, size_t count)
{
    while (--count > 0 && !text_is(name, names[count]))
        continue;
    return count;
}

/* A Call-ID or tag is compared byte for byte, but XML has no way to say some bytes, and trims
 * others. So byte B may stand as the private-use character U+F700 + B, whose UTF-8 is EF 9C 80 to
 * EF 9F BF. */
static bool starts_with_stand_in(struct text text)
{
    return text_utf8_length(text) == 3 && text.at[0] == '\xEF' && (text.at[1] & 0xFC) == 0x9C;
}

static struct text with_stand_ins(struct arena *arena, struct text bytes)
{
    struct buffer out = buffer_in(arena);

    while (bytes.length) {
        const unsigned char byte = (unsigned char)bytes.at[0];
        const size_t length = text_utf8_length(bytes);
        const bool is_plain =
            length && byte > ' ' && !starts_with_stand_in(bytes) && !text_starts(bytes, "\xEF\xBF");
        const char stand_in[] = {'\xEF', (char)(0x9C | byte >> 6), (char)(0x80 | (byte & 0x3F))};

        buffer_add(&out, is_plain ? text_head(bytes, length) : (struct text){stand_in, 3});
        bytes = text_skip(bytes, is_plain ? length : 1);
    }
    return buffer_text(&out);
}

static struct text read_bytes(struct arena *arena, const struct xml_node *node, const char *name)
{
    struct text value = xml_attribute(node, name);
    struct buffer out = buffer_in(arena);

    if (!text_find_char(value, '\xEF'))
        return value;
    while (value.length) {
        const bool stands_in = starts_with_stand_in(value);

        buffer_add_char(
            &out, (char)(stands_in ? (value.at[1] & 3) << 6 | (value.at[2] & 0x3F) : value.at[0]));
        value = text_skip(value, stands_in ? 3 : 1);
    }
    return buffer_text(&out);
}

static struct dialog_report read_dialog(struct arena *arena, const struct xml_node *node)
{
    const struct xml_node *state = xml_child(node, "state");
    const struct xml_node *local = xml_child(node, "local");
    uint64_t code = 0;

    text_to_number(xml_attribute(state, "code"), 699, &code);
    return (struct dialog_report){
        .id = xml_attribute(node, "id"),
        .call_id = read_bytes(arena, node, "call-id"),
        .local_tag = read_bytes(arena, node, "local-tag"),
        .remote_tag = read_bytes(arena, node, "remote-tag"),
        .state = (emcsip_dialog_state)index_of(xml_child_text(node, "state"), state_names,
                                               COUNT_OF(state_names)),
        .event = (enum dialog_event)index_of(xml_attribute(state, "event"), event_names,
                                             COUNT_OF(event_names)),
        .code = code >= 100 ? (int)code : 0,
        .local_uri = xml_child_text(local, "identity"),
        .remote_uri = xml_child_text(xml_child(node, "remote"), "identity"),
        .asserted_uri = xml_child_text(local, "asserted"),
    };
}

emcsip_status dialog_info_read(struct arena *arena, struct text xml, struct dialog_info *info,
                               emcsip_error *error)
{
    const struct xml_node *root;
    const emcsip_status status = xml_read(arena, xml, &root, NULL, error);
    uint64_t version;

    if (status != EMCSIP_OK)
        return status;
    if (!text_is(root->name, "dialog-info") ||
        !text_to_number(xml_attribute(root, "version"), UINT32_MAX, &version))
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "not a dialog-info document with a version");

    struct dialog_info read = {
        .version = (uint32_t)version,
        .full = text_is(xml_attribute(root, "state"), "full"),
    };
    uint64_t since = 0;
    read.completes =
        text_to_number(xml_attribute(xml_child(root, "full-state"), "since"), version, &since);
    read.since = (uint32_t)since;
    for (const struct xml_node *node = root->children; node; node = node->next)
        if (node->space == root->space && text_is(node->name, "dialog"))
            ARENA_APPEND(arena, read.dialogs, read.count, read_dialog(arena, node));
    if (arena->failed)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);
    *info = read;
    return EMCSIP_OK;
}

/* Absent if there is no URI, or it is too long. */
static struct text spell_uri(struct arena *arena, struct text uri)
{
    struct buffer out = buffer_in(arena);

    if (uri.length == 0)
        return NO_TEXT;
    xml_add_uri(&out, text_head(uri, DIALOG_MOST_TEXT + 1));
    return out.length > DIALOG_MOST_TEXT ? NO_TEXT : buffer_text(&out);
}

bool dialog_is_from(struct arena *arena, const struct dialog_report *dialog, struct text caller)
{
    const struct text named =
        dialog->asserted_uri.length ? dialog->asserted_uri : dialog->local_uri;

    return !named.length || text_equal(named, spell_uri(arena, caller));
}

static void add_attribute(struct buffer *out, const char *name, struct text value)
{
    struct buffer escaped = buffer_in(out->arena);

    xml_add_escaped(&escaped, value);
    if (escaped.length && escaped.length <= DIALOG_MOST_TEXT)
        BUFFER_ADD(out, TEXT(" "), text_of(name), TEXT("=\""), buffer_text(&escaped), TEXT("\""));
}

static void add_bytes(struct buffer *out, const char *name, struct text bytes)
{
    add_attribute(out, name, with_stand_ins(out->arena, text_head(bytes, DIALOG_MOST_TEXT + 1)));
}

static void add_participant(struct buffer *out, const char *side, struct text uri,
                            struct text asserted_uri)
{
    const struct text identity = spell_uri(out->arena, uri);
    const struct text asserted = spell_uri(out->arena, asserted_uri);

    if (!identity.length && !asserted.length)
        return;
    BUFFER_ADD(out, TEXT("<"), text_of(side), TEXT(">"));
    if (identity.length)
        BUFFER_ADD(out, TEXT("<identity>"), identity, TEXT("</identity>"));
    if (asserted.length && !text_equal(asserted, identity))
        BUFFER_ADD(out, TEXT("<asserted" OWN_NAMESPACE ">"), asserted, TEXT("</asserted>"));
    BUFFER_ADD(out, TEXT("</"), text_of(side), TEXT(">\r\n"));
}

void dialog_info_begin(struct buffer *out, struct text entity, uint32_t version, bool full)
{
    buffer_add(out, TEXT(XML_PROLOGUE "<dialog-info xmlns=\"urn:ietf:params:xml:ns:dialog-info\""));
    add_attribute(out, "version", text_from_number(out->arena, version));
    add_attribute(out, "state", full ? TEXT("full") : TEXT("partial"));
    buffer_add(out, TEXT(" entity=\""));
    xml_add_uri(out, entity);
    buffer_add(out, TEXT("\">\r\n"));
}

void dialog_info_add(struct buffer *out, const struct dialog_report *dialog)
{
    buffer_add(out, TEXT("<dialog"));
    add_attribute(out, "id", dialog->id.length ? dialog->id : TEXT("0"));
    add_bytes(out, "call-id", dialog->call_id);
    add_bytes(out, "local-tag", dialog->local_tag);
    add_bytes(out, "remote-tag", dialog->remote_tag);
    buffer_add(out, TEXT(" direction=\"initiator\">\r\n<state"));
    add_attribute(out, "event", text_of(event_names[dialog->event]));
    if (dialog->code >= 100)
        add_attribute(out, "code", text_from_number(out->arena, (uint64_t)dialog->code));
    BUFFER_ADD(out, TEXT(">"), text_of(emcsip_dialog_state_name(dialog->state)),
               TEXT("</state>\r\n"));
    add_participant(out, "local", dialog->local_uri, dialog->asserted_uri);
    add_participant(out, "remote", dialog->remote_uri, NO_TEXT);
    buffer_add(out, TEXT("</dialog>\r\n"));
}

void dialog_info_add_completion(struct buffer *out, uint32_t since)
{
    buffer_add(out, TEXT("<full-state" OWN_NAMESPACE));
    add_attribute(out, "since", text_from_number(out->arena, since));
    buffer_add(out, TEXT("/>\r\n"));
}

void dialog_info_end(struct buffer *out)
{
    buffer_add(out, TEXT("</dialog-info>\r\n"));
}
