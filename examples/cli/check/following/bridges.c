#include "cli/check/following/bridges.h"

#include "cli/check/following/fields.h"

#include <stdlib.h>
#include <string.h>

/* A B2BUA sends its request while the one that it received is unanswered, so within timer B. */
enum { WINDOW_US = 32000000, MOST_CANDIDATES = 4000 };

/* The first ones are made to tell calls apart. The others count only if the request leaves the very
 * host at which the earlier one arrived. */
enum clue {
    ICID,
    SESSION_ID,
    NENA_ID,
    CALL_ID,
    FIRST_WEAK,
    CALLER = FIRST_WEAK,
    DEVICE,
    OFFER,
    PLACE,
    CLUE_COUNT
};

struct opening {
    uint64_t call_id;
    uint64_t transaction;
    uint64_t offset;
    uint64_t clues[CLUE_COUNT]; /* 0 where it has none; CALL_ID is the one that it refers to */
    uint64_t from, to;          /* hosts */
    uint64_t via, second_via;
    uint16_t from_port, to_port;
    int64_t time_us;
    int64_t closed_us; /* when it got its final response, or NO_TIME */
    bool is_forwarded; /* as a proxy does it */
    bool is_bridged;
    bool starts_anew; /* it shows no Via of the nodes before its sender */
};

uint64_t transaction_of(uint64_t call_id, struct span top_via, int64_t sequence)
{
    return span_hash(call_id ^ via_digest(top_via), NO_SPAN) + (uint64_t)sequence;
}

static uint64_t clue_from(struct span text)
{
    return text.length ? span_hash(0, text) : 0;
}

static struct span up_to(struct span text, char end)
{
    return span_trim(span_cut(&text, end));
}

static uint64_t caller_in(struct span bytes)
{
    struct span identity = head_value(bytes, "P-Asserted-Identity", 0);
    char digits[32];

    digits_of(uri_in(head_value(bytes, "From", 'f')), digits, sizeof digits);
    if (!digits[0])
        digits_of(uri_in(take_item(&identity, ',')), digits, sizeof digits);

    /* The end of a number is the same in its national and international forms. */
    const size_t length = strlen(digits);
    return clue_from(span_of(digits + (length > 8 ? length - 8 : 0)));
}

static struct span earlier_call_id(struct span bytes)
{
    static const char *const names[] = {"X-CID", "X-Call-ID", "X-Original-Call-ID"};
    struct span value = NO_SPAN;

    for (size_t i = 0; i < sizeof names / sizeof names[0] && !value.at; i++)
        value = head_value(bytes, names[i], 0);
    return value;
}

struct span via_at(struct span bytes, size_t index)
{
    for (struct span line; (line = head_value(bytes, "Via", 'v')).at;) {
        bytes = span_skip(bytes, (size_t)(line.at - bytes.at) + line.length);
        span_cut(&bytes, '\n');
        while (line.at) {
            const struct span via = take_item(&line, ',');
            if (index-- == 0)
                return via;
        }
    }
    return NO_SPAN;
}

static uint64_t transaction_in(const struct record *record)
{
    const struct span bytes = record->packet.bytes;

    return transaction_of(record->call_id, via_at(bytes, 0),
                          span_number(head_value(bytes, "CSeq", 0)));
}

/* Kamailio's topoh hides the earlier Vias in one with "line=sr-". */
static struct opening opening_of(const struct record *record)
{
    const struct packet *packet = &record->packet;
    const struct span head = span_head(packet->bytes, head_length(packet->bytes));
    const struct span body = span_skip(packet->bytes, head.length);
    const struct span via = via_at(head, 0);
    const struct span second_via = via_at(head, 1);

    return (struct opening){
        .call_id = record->call_id,
        .transaction = transaction_in(record),
        .offset = record->offset,
        .clues =
            {
                [ICID] =
                    clue_from(parameter_of(head_value(head, "P-Charging-Vector", 0), "icid-value")),
                [SESSION_ID] = clue_from(up_to(head_value(head, "Session-ID", 0), ';')),
                [NENA_ID] = clue_from(up_to(span_after(head, "<urn:emergency:uid:callid:"), '>')),
                [CALL_ID] = clue_from(earlier_call_id(head)),
                [CALLER] = caller_in(head),
                [DEVICE] =
                    clue_from(parameter_of(head_value(head, "Contact", 'm'), "+sip.instance")),
                [OFFER] = clue_from(up_to(span_after(body, "\no="), '\n')),
                [PLACE] = clue_from(up_to(span_after(body, "pos>"), '<')),
            },
        .from = span_hash(0, span_of(packet->from.host)),
        .to = span_hash(0, span_of(packet->to.host)),
        .via = via_digest(via),
        .second_via = second_via.at ? via_digest(second_via) : 0,
        .from_port = packet->transport == TRANSPORT_UDP ? packet->from.port : via_address(via).port,
        .to_port = packet->to.port,
        .time_us = packet->time_us == NO_TIME ? 0 : packet->time_us,
        .closed_us = NO_TIME,
        .starts_anew = !second_via.at || span_has(second_via, ";line=sr-"),
    };
}

static uint64_t key_of(uint64_t clue, enum clue kind, uint64_t host, int64_t time_us)
{
    return span_hash(clue + (kind >= FIRST_WEAK ? host : 0) + (uint64_t)(time_us / WINDOW_US),
                     NO_SPAN);
}

/* What a later request would say if it came from this one. */
static uint64_t offered_clue(const struct opening *opening, enum clue kind)
{
    return kind == CALL_ID ? opening->call_id : opening->clues[kind];
}

static void note(struct bridges *bridges, const struct opening *opening)
{
    for (enum clue kind = 0; kind < CLUE_COUNT; kind++)
        for (int64_t later = 0; later <= WINDOW_US && offered_clue(opening, kind);
             later += WINDOW_US)
            table_set(
                &bridges->clues,
                key_of(offered_clue(opening, kind), kind, opening->to, opening->time_us + later),
                1);
}

void bridges_note(struct bridges *bridges, const struct record *record)
{
    const struct opening opening = opening_of(record);

    note(bridges, &opening);
}

static bool has_known_clue(const struct bridges *bridges, const struct opening *opening)
{
    for (enum clue kind = 0; kind < CLUE_COUNT; kind++)
        if (opening->clues[kind] &&
            table_get(&bridges->clues,
                      key_of(opening->clues[kind], kind, opening->from, opening->time_us)))
            return true;
    return false;
}

bool bridges_may_reach(const struct bridges *bridges, const struct record *record)
{
    const struct opening opening = opening_of(record);

    return has_known_clue(bridges, &opening);
}

void bridges_add(struct bridges *bridges, const struct record *record)
{
    if (record->kind != RECORD_OPENING && record->kind != RECORD_ANSWER &&
        record->kind != RECORD_REFUSAL)
        return;

    const uint64_t transaction = transaction_in(record);
    const size_t known = table_get(&bridges->by_transaction, transaction);
    if (record->kind == RECORD_OPENING && !known) {
        APPEND(bridges->openings, bridges->opening_count, opening_of(record));
        table_set(&bridges->by_transaction, transaction, bridges->opening_count);
    } else if (record->kind != RECORD_OPENING && known &&
               bridges->openings[known - 1].closed_us == NO_TIME) {
        bridges->openings[known - 1].closed_us = record->packet.time_us;
    }
}

/* Two calls of one tester may agree in every clue, so the requests must also lie in a row. */
static unsigned weight_of_evidence(const struct opening *before, const struct opening *after)
{
    const bool is_one_machine = before->from == before->to;
    const bool is_next =
        before->to == after->from && (!is_one_machine || before->to_port == after->from_port);
    const bool is_same_sender =
        before->from == after->from && before->from_port == after->from_port;
    unsigned weight = 0;

    if (before->call_id == after->call_id || before->is_forwarded || is_same_sender ||
        (before->closed_us != NO_TIME && before->closed_us < after->time_us) ||
        (!is_next && before->to == after->to && before->to_port == after->to_port))
        return 0;
    for (enum clue kind = 0; kind < CLUE_COUNT; kind++)
        if (after->clues[kind] && after->clues[kind] == offered_clue(before, kind))
            weight += kind < FIRST_WEAK ? 16 : is_next ? 2 : 0;
    return weight ? weight + (is_next ? 64 : 0) + !before->is_bridged : 0;
}

static int by_time(const void *a, const void *b)
{
    const struct opening *first = a;
    const struct opening *second = b;

    if (first->time_us != second->time_us)
        return first->time_us < second->time_us ? -1 : 1;
    return first->offset < second->offset ? -1 : 1;
}

static struct opening *likeliest_parent(const struct bridges *bridges, const struct opening *after)
{
    struct opening *best = NULL;
    unsigned best_weight = 0;

    for (size_t i = (size_t)(after - bridges->openings), tried = 0;
         i-- > 0 && tried++ < MOST_CANDIDATES &&
         after->time_us - bridges->openings[i].time_us <= WINDOW_US;) {
        const unsigned weight = weight_of_evidence(&bridges->openings[i], after);

        if (weight > best_weight) {
            best = &bridges->openings[i];
            best_weight = weight;
        }
    }
    return best;
}

void bridges_build(struct bridges *bridges, void (*join)(void *data, uint64_t from, uint64_t to),
                   void *data)
{
    struct opening *openings = bridges->openings;
    struct table by_via = {0};

    if (!openings)
        return;
    qsort(openings, bridges->opening_count, sizeof *openings, by_time);
    for (size_t i = 0; i < bridges->opening_count; i++)
        table_set(&by_via, openings[i].via ^ openings[i].call_id, i + 1);
    for (size_t i = 0; i < bridges->opening_count; i++) {
        const size_t parent = table_get(&by_via, openings[i].second_via ^ openings[i].call_id);
        if (parent)
            openings[parent - 1].is_forwarded = true;
    }
    for (struct opening *each = openings; each < openings + bridges->opening_count; each++) {
        if (table_get(&by_via, each->second_via ^ each->call_id) ||
            !(each->starts_anew || each->clues[CALL_ID] || each->clues[NENA_ID]) ||
            !has_known_clue(bridges, each))
            continue;

        struct opening *parent = likeliest_parent(bridges, each);
        if (parent) {
            parent->is_bridged = true;
            table_set(&bridges->parents, each->transaction, (size_t)(parent - openings) + 1);
            join(data, parent->call_id, each->call_id);
        }
    }
    free(by_via.slots);
}

uint64_t bridges_parent(const struct bridges *bridges, uint64_t transaction)
{
    const size_t parent = table_get(&bridges->parents, transaction);

    return parent ? bridges->openings[parent - 1].transaction : 0;
}

void bridges_free(struct bridges *bridges)
{
    free(bridges->clues.slots);
    free(bridges->openings);
    free(bridges->by_transaction.slots);
    free(bridges->parents.slots);
}
