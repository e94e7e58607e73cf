#include "ecall/control.h"

#include "base/growth.h"
#include "base/xml.h"

#define ROOT "EmergencyCallData.Control"

static const char *attribute(const struct xml_node *node, const char *name)
{
    const struct text value = xml_attribute(node, name);
    return value.length ? value.at : NULL;
}

static size_t count_named(const struct xml_node *parent, const char *name)
{
    size_t count = 0;

    for (const struct xml_node *node = xml_child(parent, name); node; node = xml_next(node))
        count++;
    return count;
}

static bool is_too_long(const struct xml_node *root)
{
    size_t results = 0;

    for (const struct xml_node *ack = xml_child(root, "ack"); ack; ack = xml_next(ack))
        results += count_named(ack, "actionResult");
    return results > EMCSIP_MAX_CONTROL_ITEMS ||
           count_named(root, "ack") > EMCSIP_MAX_CONTROL_ITEMS ||
           count_named(root, "request") > EMCSIP_MAX_CONTROL_ITEMS;
}

/* The element without that attribute says nothing. */
static bool has(const struct xml_node *node, const char *name, struct warnings *warnings)
{
    if (!attribute(node, name))
        warn(warnings, EMCSIP_WARN_BODY, "an eCall <%.*s> without its %s was ignored",
             QUOTED(node->name), name);
    return attribute(node, name) != NULL;
}

static const emcsip_control_ack *read_ack(struct arena *arena, const struct xml_node *element,
                                          struct warnings *warnings)
{
    const emcsip_action_result **results = NULL;
    emcsip_control_ack ack = {
        .size = sizeof ack,
        .ref = attribute(element, "ref"),
        .has_received = attribute(element, "received") != NULL,
        .received = xml_is_true(xml_attribute(element, "received")),
    };

    for (const struct xml_node *node = xml_child(element, "actionResult"); node;
         node = xml_next(node)) {
        const emcsip_action_result result = {
            .size = sizeof result,
            .action = attribute(node, "action"),
            .success = xml_is_true(xml_attribute(node, "success")),
            .reason = attribute(node, "reason"),
            .details = attribute(node, "details"),
        };
        if (has(node, "action", warnings))
            ARENA_APPEND(arena, results, ack.result_count,
                         arena_duplicate(arena, &result, sizeof result));
    }
    ack.results = results;
    return arena_duplicate(arena, &ack, sizeof ack);
}

emcsip_status control_read(struct arena *arena, struct text xml, emcsip_control *control,
                           struct warnings *warnings, emcsip_error *error)
{
    const struct xml_node *root;
    const emcsip_status status = xml_read(arena, xml, &root, warnings, error);

    if (status != EMCSIP_OK)
        return status;
    if (!text_is(root->name, ROOT))
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "not a control block: the root element is <%.*s>",
                    QUOTED(root->name));
    if (is_too_long(root))
        return fail(error, EMCSIP_ERR_LIMIT, 0,
                    "the control block is past the limit of 64 acks, results or requests");

    const emcsip_control_ack **acks = NULL;
    const emcsip_control_request **requests = NULL;
    size_t ack_count = 0;
    size_t request_count = 0;

    for (const struct xml_node *node = root->children; node; node = node->next) {
        const emcsip_control_request request = {sizeof request, attribute(node, "action"),
                                                attribute(node, "datatype")};

        if (text_is(node->name, "ack") && has(node, "ref", warnings))
            ARENA_APPEND(arena, acks, ack_count, read_ack(arena, node, warnings));
        else if (text_is(node->name, "request") && has(node, "action", warnings))
            ARENA_APPEND(arena, requests, request_count,
                         arena_duplicate(arena, &request, sizeof request));
    }
    if (arena->failed)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);
    *control = (emcsip_control){sizeof *control, acks, ack_count, requests, request_count};
    return EMCSIP_OK;
}

/* PSAPs also write the reference as the Call-Info or the Content-ID had it. */
static struct text bare_id(struct text ref)
{
    if (text_starts(ref, "<") && text_ends(ref, ">"))
        ref = text_skip(text_head(ref, ref.length - 1), 1);
    return text_starts(ref, "cid:") ? text_skip(ref, 4) : ref;
}

const emcsip_control_ack *control_ack_for(const emcsip_control *control, struct text content_id)
{
    for (size_t i = 0; control && content_id.length && i < control->ack_count; i++)
        if (text_same(bare_id(text_of(control->acks[i]->ref)), bare_id(content_id)))
            return control->acks[i];
    return NULL;
}

static bool is_sound_ack(const emcsip_control_ack *ack)
{
    if (!HAS_MEMBERS(ack, result_count) || HAS_UNKNOWN_MEMBERS(ack) || !text_of(ack->ref).length ||
        (ack->result_count && !ack->results))
        return false;
    for (size_t i = 0; i < ack->result_count; i++)
        if (!HAS_MEMBERS(ack->results[i], details) || HAS_UNKNOWN_MEMBERS(ack->results[i]) ||
            !text_of(ack->results[i]->action).length)
            return false;
    return true;
}

static bool is_sound(const emcsip_control *control)
{
    if (!HAS_MEMBERS(control, request_count) || HAS_UNKNOWN_MEMBERS(control) ||
        (control->ack_count && !control->acks) || (control->request_count && !control->requests))
        return false;
    for (size_t i = 0; i < control->ack_count; i++)
        if (!is_sound_ack(control->acks[i]))
            return false;
    for (size_t i = 0; i < control->request_count; i++)
        if (!HAS_MEMBERS(control->requests[i], datatype) ||
            HAS_UNKNOWN_MEMBERS(control->requests[i]) ||
            !text_of(control->requests[i]->action).length)
            return false;
    return true;
}

static struct text boolean(bool value)
{
    return value ? TEXT("true") : TEXT("false");
}

static void add_ack(struct buffer *out, const emcsip_control_ack *ack)
{
    buffer_add(out, TEXT("<ack"));
    xml_add_attribute(out, "received", ack->has_received ? boolean(ack->received) : NO_TEXT);
    xml_add_attribute(out, "ref", text_of(ack->ref));
    buffer_add_string(out, ack->result_count ? ">\r\n" : "/>\r\n");
    for (size_t i = 0; i < ack->result_count; i++) {
        const emcsip_action_result *result = ack->results[i];

        buffer_add(out, TEXT("<actionResult"));
        xml_add_attribute(out, "action", text_of(result->action));
        xml_add_attribute(out, "success", boolean(result->success));
        xml_add_attribute(out, "reason", text_of(result->reason));
        xml_add_attribute(out, "details", text_of(result->details));
        buffer_add(out, TEXT("/>\r\n"));
    }
    buffer_add_string(out, ack->result_count ? "</ack>\r\n" : "");
}

emcsip_status control_write(struct buffer *out, const emcsip_control *control, emcsip_error *error)
{
    if (!is_sound(control))
        return fail(error, EMCSIP_ERR_ARGUMENT, 0,
                    "each item of a control block needs its size, and its ref or action");

    buffer_add(out,
               TEXT(XML_PROLOGUE
                    "<" ROOT " xmlns=\"urn:ietf:params:xml:ns:EmergencyCallData:control\">\r\n"));
    for (size_t i = 0; i < control->ack_count; i++)
        add_ack(out, control->acks[i]);
    for (size_t i = 0; i < control->request_count; i++) {
        buffer_add(out, TEXT("<request"));
        xml_add_attribute(out, "action", text_of(control->requests[i]->action));
        xml_add_attribute(out, "datatype", text_of(control->requests[i]->datatype));
        buffer_add(out, TEXT("/>\r\n"));
    }
    buffer_add(out, TEXT("</" ROOT ">\r\n"));
    return EMCSIP_OK;
}

struct document {
    emcsip_control control;
    struct arena arena;
};

emcsip_status emcsip_control_read(const void *bytes, size_t size, emcsip_control **control,
                                  emcsip_error *error)
{
    if ((!bytes && size) || !control)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct arena arena = {0};
    struct document *document = arena_alloc(&arena, sizeof *document);
    if (!document)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);

    const emcsip_status status =
        control_read(&arena, (struct text){bytes, size}, &document->control, NULL, error);
    if (status != EMCSIP_OK) {
        arena_free(&arena);
        return status;
    }
    document->arena = arena;
    *control = &document->control;
    return EMCSIP_OK;
}

void emcsip_control_free(emcsip_control *control)
{
    if (control)
        arena_free(&((struct document *)control)->arena);
}

emcsip_status emcsip_control_write(const emcsip_control *control, char **xml, size_t *size,
                                   emcsip_error *error)
{
    if (!xml || !size)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct arena arena = {0};
    struct buffer out = buffer_in(&arena);

    return buffer_deliver(&out, control_write(&out, control, error), xml, size, error);
}
