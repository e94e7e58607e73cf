/* A result's edits into the host's own osip_message_t.
 *
 * The message was printed with a line for each of libosip2's values, so a line's place among those
 * of its kind says which value it is. First the new values are made in a spare message, which can
 * fail. Then list nodes change places, which cannot; the old ones go to the spare message, and are
 * freed with it. */
#include "osip/build.h"

#include <emcsip/osip.h>

/* The values that one edit made, which wait in the spare message's member of that kind. */
struct addition {
    size_t kind;
    size_t offset; /* they go before the lines from here on */
    int count;
};

struct change {
    struct builder spare;
    osip_message_t *sip;
    const emcsip_message *message;
    bool *removed; /* for each of the message's lines */
    struct addition *additions;
    size_t addition_count;
    uint32_t kinds; /* a bit for each member that changes */
    struct text content_type;
    bool has_unread; /* some untyped fields got no line */
    bool new_start_line;
    bool new_body;
};

_Static_assert(OSIP_KIND_COUNT <= 32, "struct change has one bit for each kind");

static size_t offset_of(const emcsip_message *message, struct text piece)
{
    return (size_t)(piece.at - message->bytes.at);
}

/* Whether the result's bytes are the message's, but for its edits. */
static bool is_edit_of(const emcsip_result *result, const emcsip_message *message)
{
    struct text rest = {result->message, result->message_size};
    size_t done = 0;

    for (const emcsip_edit *edit = result->edits, *end = edit + result->edit_count; edit != end;
         edit++) {
        const size_t kept = edit->offset - done;

        if (edit->offset + edit->removed > message->bytes.length ||
            memcmp(rest.at, message->bytes.at + done, kept) != 0)
            return false;
        rest = text_skip(rest, kept + edit->length);
        done = edit->offset + edit->removed;
    }
    return text_equal(rest, text_skip(message->bytes, done));
}

static int value_count(osip_message_t *sip, size_t kind)
{
    const void *member = osip_member(sip, kind);
    return osip_kinds[kind].form == ONE ? *(void *const *)member != NULL
                                        : ((const osip_list_t *)member)->nb_elt;
}

static int line_count(const struct sip *sip, size_t kind)
{
    int count = 0;

    for (size_t i = 0; i < sip->count; i++)
        count += sip->fields[i].osip_kind == kind;
    return count;
}

/* Reading the edits. */

static void note_addition(struct change *change, size_t kind, size_t offset, int count)
{
    const struct addition addition = {kind, offset, count};

    if (count > 0) {
        ARENA_APPEND(change->spare.arena, change->additions, change->addition_count, addition);
        change->kinds |= UINT32_C(1) << kind;
    }
}

static void take_new_line(struct change *change, const emcsip_edit *edit)
{
    struct text value = {edit->text, edit->length};
    const struct text name = text_cut(&value, ':');
    const int untyped = value_count(change->spare.sip, OSIP_UNTYPED);
    const size_t kind = build_field(&change->spare, name, text_trim(value));
    int typed = value_count(change->spare.sip, kind);

    for (size_t i = 0; i < change->addition_count; i++)
        typed -= change->additions[i].kind == kind ? change->additions[i].count : 0;
    if (kind != OSIP_UNTYPED)
        note_addition(change, kind, edit->offset, typed);
    note_addition(change, OSIP_UNTYPED, edit->offset,
                  value_count(change->spare.sip, OSIP_UNTYPED) - untyped);
    if (osip_kinds[kind].header == H_CONTENT_TYPE)
        change->content_type = text_trim(value);
}

static void take_removal(struct change *change, const emcsip_edit *edit, size_t *line)
{
    const struct sip *old = &change->message->sip;

    for (; *line < old->count; ++*line) {
        const struct field *field = &old->fields[*line];
        const size_t offset = offset_of(change->message, field->raw);

        if (offset >= edit->offset + edit->removed)
            break;
        if (offset >= edit->offset) {
            change->removed[*line] = true;
            change->kinds |= UINT32_C(1) << field->osip_kind;
        }
    }
}

static void take_start_line(struct change *change, const emcsip_result *result)
{
    struct text rest = {result->message, result->message_size};
    struct text line = text_cut(&rest, '\r');
    struct sip start = {.status = result->status};

    start.method = text_cut(&line, ' ');
    start.uri = text_cut(&line, ' ');
    start.reason = line;
    build_start_line(&change->spare, &start);
}

static void take_edits(struct change *change, const emcsip_result *result)
{
    const emcsip_message *message = change->message;
    struct text content = body_content(&message->sip.body);
    size_t line = 0;

    for (size_t i = 0; i < result->edit_count; i++) {
        const emcsip_edit *edit = &result->edits[i];

        if (edit->offset < message->start_line.length) {
            change->new_start_line = true;
        } else if (edit->kind == EMCSIP_EDIT_BODY) {
            change->new_body = true;
            content = (struct text){edit->text, edit->length};
        } else {
            take_removal(change, edit, &line);
            if (edit->length)
                take_new_line(change, edit);
        }
    }
    change->has_unread =
        line_count(&message->sip, OSIP_UNTYPED) != value_count(change->sip, OSIP_UNTYPED);
    change->kinds |= (uint32_t)change->has_unread << OSIP_UNTYPED;
    if (change->new_start_line)
        take_start_line(change, result);
    if (message->warnings.count)
        change->new_body |= osip_parts_are_cut(change->spare.arena, change->sip);
    if (change->new_body && content.length) {
        const struct part whole = {.content = content, .content_type = change->content_type};
        const struct body body = body_read(change->spare.arena, whole, NULL);

        if (body.count)
            build_body(&change->spare, &body);
    }
}

/* Checking that the host's message is still the one that was read. */

static bool prints_as(struct arena *arena, size_t kind, const void *value, struct text line)
{
    struct buffer printed = buffer_in(arena);

    osip_kinds[kind].type->print(&printed, value);

    /* Line ends in a value were wiped when it was read. */
    const struct text text = text_trim(buffer_text(&printed));
    return text_equal(text, line) || (text.length && !text_is_one_line(text));
}

static bool is_unread(const struct change *change, size_t kind, const void *value)
{
    return kind == OSIP_UNTYPED && change->has_unread && !osip_field_is_read(value);
}

/* Moves `*line` on, if that line is the value's. */
static bool is_next_line(const struct change *change, size_t *line, size_t kind, const void *value)
{
    const struct sip *old = &change->message->sip;

    if (is_unread(change, kind, value))
        return true;
    if (*line == old->count || old->fields[*line].osip_kind != kind ||
        (change->removed[*line] &&
         !prints_as(change->spare.arena, kind, value, old->fields[*line].value)))
        return false;
    ++*line;
    return true;
}

/* Each member must have as many values as then, and those that are to go must be the same. */
static bool is_as_it_was_read(const struct change *change)
{
    const struct sip *old = &change->message->sip;
    size_t line = 0;

    for (size_t kind = 0; kind < OSIP_KIND_COUNT; kind++) {
        const void *member = osip_member(change->sip, kind);
        bool same = true;

        if (kind == OSIP_CONTENT_LENGTH)
            continue;
        if (osip_kinds[kind].form != ONE) {
            EACH_IN_OSIP_LIST (at, (const osip_list_t *)member)
                same = same && is_next_line(change, &line, kind, at->element);
        } else if (*(void *const *)member) {
            same = is_next_line(change, &line, kind, *(void *const *)member);
        }
        if (!same || (line < old->count && old->fields[line].osip_kind == kind))
            return false;
    }
    return (change->sip->status_code == 0) == (old->status == 0);
}

/* Making the change. Nothing from here on can fail. */

#define SWAP(type, a, b)                                                                           \
    do {                                                                                           \
        type held_ = (a);                                                                          \
        (a) = (b);                                                                                 \
        (b) = held_;                                                                               \
    } while (0)

struct chain {
    osip_list_t list;
    __node_t *last;
};

static void move_first(osip_list_t *from, struct chain *to)
{
    __node_t *node = from->node;

    from->node = node->next;
    from->nb_elt--;
    node->next = NULL;
    if (to->last)
        to->last->next = node;
    else
        to->list.node = node;
    to->last = node;
    to->list.nb_elt++;
}

/* Moves on the additions of a kind that go before `offset`. */
static void add_up_to(struct change *change, size_t kind, size_t offset, struct chain *to)
{
    for (size_t i = 0; i < change->addition_count; i++) {
        struct addition *addition = &change->additions[i];

        for (; addition->kind == kind && addition->offset <= offset && addition->count;
             addition->count--)
            move_first(osip_member(change->spare.sip, kind), to);
    }
}

static size_t first_line_of(const struct sip *old, size_t kind)
{
    size_t line = 0;

    while (line < old->count && old->fields[line].osip_kind != kind)
        line++;
    return line;
}

static void change_list(struct change *change, size_t kind)
{
    const struct sip *old = &change->message->sip;
    osip_list_t *list = osip_member(change->sip, kind);
    struct chain kept = {0};
    struct chain gone = {0};

    for (size_t line = first_line_of(old, kind); list->nb_elt > 0;) {
        if (is_unread(change, kind, list->node->element)) {
            move_first(list, &gone); /* no step has seen it, so none could have withheld it */
            continue;
        }
        add_up_to(change, kind, offset_of(change->message, old->fields[line].raw), &kept);
        move_first(list, change->removed[line++] ? &gone : &kept);
    }
    add_up_to(change, kind, SIZE_MAX, &kept);
    *list = kept.list;
    *(osip_list_t *)osip_member(change->spare.sip, kind) = gone.list;
}

static void change_value(struct change *change, size_t kind)
{
    const struct sip *old = &change->message->sip;
    const size_t line = first_line_of(old, kind);

    if (line == old->count || change->removed[line])
        SWAP(void *, *(void **)osip_member(change->sip, kind),
             *(void **)osip_member(change->spare.sip, kind));
}

static bool is_same_part(const osip_body_t *a, const osip_body_t *b, struct arena *arena)
{
    return text_equal((struct text){a->body, a->length}, (struct text){b->body, b->length}) &&
           text_same(osip_part_headers(arena, a), osip_part_headers(arena, b)) && !arena->failed;
}

/* A part that was made anew gives way to the host's own, if that says the same. */
static void change_body(struct change *change)
{
    osip_list_t *made = &change->spare.sip->bodies;
    __node_t *unmatched = change->sip->bodies.nb_elt > 0 ? change->sip->bodies.node : NULL;

    for (__node_t *part = made->nb_elt > 0 ? made->node : NULL; part; part = part->next) {
        __node_t *old = unmatched;

        while (old && !is_same_part(old->element, part->element, change->spare.arena))
            old = old->next;
        if (old) {
            SWAP(void *, old->element, part->element);
            unmatched = old->next;
        }
    }
    SWAP(osip_list_t, change->sip->bodies, *made);
}

static void make_change(struct change *change)
{
    osip_message_t *sip = change->sip;
    osip_message_t *spare = change->spare.sip;

    if (change->new_start_line) {
        sip->status_code = spare->status_code;
        SWAP(char *, sip->reason_phrase, spare->reason_phrase);
        SWAP(osip_uri_t *, sip->req_uri, spare->req_uri);
    }
    for (size_t kind = 0; kind < OSIP_KIND_COUNT; kind++)
        if (change->kinds >> kind & 1)
            (osip_kinds[kind].form == ONE ? change_value : change_list)(change, kind);
    if (change->new_body)
        change_body(change);

    /* The text that libosip2 cached when it last printed the message. */
    SWAP(char *, sip->message, spare->message);
    sip->message_length = 0;
    osip_message_force_update(sip);
}

emcsip_status emcsip_result_apply(const emcsip_result *result, const emcsip_message *message,
                                  osip_message_t *sip)
{
    if (!result || !message || !sip)
        return EMCSIP_ERR_ARGUMENT;
    if (!result->message)
        return EMCSIP_ERR_NOT_FOUND;
    if (!is_edit_of(result, message))
        return EMCSIP_ERR_ARGUMENT;

    struct arena arena = {0};
    struct change change = {
        .spare.arena = &arena,
        .sip = sip,
        .message = message,
        .removed = arena_alloc(&arena, message->sip.count * sizeof(bool)),
        .content_type = sip_value(&message->sip, H_CONTENT_TYPE),
    };
    emcsip_status status = EMCSIP_ERR_MEMORY;

    if (change.removed && osip_message_init(&change.spare.sip) == OSIP_SUCCESS) {
        memset(change.removed, 0, message->sip.count * sizeof(bool));
        take_edits(&change, result);
        status = is_as_it_was_read(&change) ? EMCSIP_OK : EMCSIP_ERR_ARGUMENT;
        if (arena.failed || change.spare.failed)
            status = EMCSIP_ERR_MEMORY;
        if (status == EMCSIP_OK)
            make_change(&change);
        osip_message_free(change.spare.sip);
    }
    arena_free(&arena);
    return status;
}
