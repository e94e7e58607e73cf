#include "lrf/pool/dialogs.h"

#include "base/hash.h"

enum { NAME_DIGITS = 16 };

uint64_t dialog_digest(struct text id)
{
    return hash_digest(0, id) | 1;
}

uint64_t dialog_name(struct text id)
{
    uint64_t name = 0;
    return id.length == NAME_DIGITS && text_to_hex(id, &name) ? name : 0;
}

static size_t dialogs_index(const struct dialogs *dialogs, uint64_t id)
{
    size_t i = 0;

    while (i < MOST_DIALOGS && dialogs->known[i].id != id)
        i++;
    return i;
}

/* Between LRFs a dialog's state only advances. So one that is answered after its end goes on as
 * another, with this id. */
static uint64_t resumed_id(uint64_t id)
{
    return id ^ 2;
}

static size_t latest_index(const struct dialogs *dialogs, uint64_t id)
{
    const size_t resumed = dialogs_index(dialogs, resumed_id(id));

    return resumed < MOST_DIALOGS ? resumed : dialogs_index(dialogs, id);
}

const struct known_dialog *dialogs_find(const struct dialogs *dialogs, uint64_t id)
{
    const size_t at = latest_index(dialogs, id);

    return at < MOST_DIALOGS ? &dialogs->known[at] : NULL;
}

bool is_late_answer(const struct known_dialog *report, const struct known_dialog *known)
{
    return known && known->source == report->source && known->state == EMCSIP_DIALOG_TERMINATED &&
           report->state == EMCSIP_DIALOG_CONFIRMED;
}

static bool may_live(const struct known_dialog *dialog)
{
    return dialog->id && dialog->state != EMCSIP_DIALOG_TERMINATED;
}

/* Takes an empty place, or else that of one that has ended. */
static void add(struct dialogs *dialogs, const struct known_dialog *dialog)
{
    size_t at = dialogs_index(dialogs, 0);

    for (size_t i = 0; i < MOST_DIALOGS && at == MOST_DIALOGS && may_live(dialog); i++)
        if (!may_live(&dialogs->known[i]))
            at = i;
    if (at < MOST_DIALOGS)
        dialogs->known[at] = *dialog;
    else
        dialogs->crowded |= may_live(dialog);
}

void dialogs_expect(struct dialogs *dialogs, struct text name)
{
    struct known_dialog named = {.name = dialog_name(name)};

    if (!named.name) {
        dialogs->unnamed++;
        return;
    }
    named.id = dialog_digest(name);

    const size_t at = dialogs_index(dialogs, named.id);
    if (at < MOST_DIALOGS)
        dialogs->known[at].name = named.name;
    else
        add(dialogs, &named);
}

/* A host may have a notifier of its own, which knows nothing of the names that its E-CSCF gives. */
static bool pay_for_invite(struct dialogs *dialogs, bool knows_names)
{
    if (dialogs->accounted < dialogs->unnamed) {
        dialogs->accounted++;
        return true;
    }
    for (size_t i = 0; i < MOST_DIALOGS && !knows_names; i++) {
        if (dialogs->known[i].name && dialogs->known[i].state == EMCSIP_DIALOG_UNKNOWN) {
            dialogs->known[i].state = EMCSIP_DIALOG_TERMINATED;
            return true;
        }
    }
    return false;
}

/* Versions order the reports of one subscription. Of two, only an answer or an end is surely later:
 * until then the state goes back at each failover. */
static bool is_outdated_by(const struct known_dialog *report, const struct known_dialog *known)
{
    return known->source != report->source && known->state >= EMCSIP_DIALOG_CONFIRMED &&
           known->state > report->state;
}

void dialogs_report(struct dialogs *dialogs, const struct known_dialog *report, bool surely_ours)
{
    const size_t at = latest_index(dialogs, report->id);
    struct known_dialog next = *report;

    if (at == MOST_DIALOGS) {
        next.name = 0;
        if ((surely_ours && pay_for_invite(dialogs, report->name != 0)) || may_live(report))
            add(dialogs, &next);
        return;
    }

    struct known_dialog *known = &dialogs->known[at];
    next.name = known->name;
    if (is_late_answer(report, known) && !is_resumed(known, report)) {
        next.id = resumed_id(report->id);
        add(dialogs, &next);
    } else if (!is_outdated_by(report, known)) {
        next.id = known->id;
        *known = next;
    }
}

static bool is_listed(const struct known_dialog *dialog, const struct known_dialog *listed)
{
    return dialog->source == listed->source && dialog->version >= listed->version;
}

void dialogs_end_omitted(struct dialogs *dialogs, const struct known_dialog *listed)
{
    for (struct known_dialog *each = dialogs->known; each < dialogs->known + MOST_DIALOGS; each++)
        if (each->source == listed->source && each->version < listed->version)
            each->state = EMCSIP_DIALOG_TERMINATED;
}

void dialogs_write_off(struct dialogs *dialogs, const struct known_dialog *listed)
{
    dialogs->accounted = dialogs->unnamed;
    for (struct known_dialog *each = dialogs->known; each < dialogs->known + MOST_DIALOGS; each++) {
        const bool was_lost =
            listed && each->state < EMCSIP_DIALOG_CONFIRMED && !is_listed(each, listed);

        if (each->id && (each->state == EMCSIP_DIALOG_UNKNOWN || was_lost))
            each->state = EMCSIP_DIALOG_TERMINATED;
    }
}

static bool raise_to(uint32_t *count, uint32_t other)
{
    const bool lower = *count < other;

    *count = lower ? other : *count;
    return lower;
}

/* What our own subscription has said still stands, for its next full state. But an end is not its
 * word, and so not for it to take back. */
static void raise_state(struct known_dialog *known, const struct known_dialog *other)
{
    if (known->source)
        known->state = other->state;
    else
        *known = *other;
    if (other->state == EMCSIP_DIALOG_TERMINATED)
        known->source = other->source;
}

/* Only the LRF that had the INVITE knows the name, and either may have had the report first. */
static bool merge_dialog(struct known_dialog *known, const struct known_dialog *other)
{
    const uint64_t name = known->name ? known->name : other->name;
    const bool news = known->state < other->state || known->name != name;

    if (known->state < other->state)
        raise_state(known, other);
    known->name = name;
    return news;
}

bool dialogs_merge(struct dialogs *dialogs, const struct dialogs *other)
{
    bool news = raise_to(&dialogs->unnamed, other->unnamed);
    const bool was_crowded = dialogs->crowded;

    news |= raise_to(&dialogs->accounted, other->accounted);
    for (const struct known_dialog *each = other->known; each < other->known + MOST_DIALOGS;
         each++) {
        const size_t at = dialogs_index(dialogs, each->id);

        if (each->id && at == MOST_DIALOGS) {
            add(dialogs, each);
            news |= dialogs_index(dialogs, each->id) < MOST_DIALOGS;
        } else if (each->id) {
            news |= merge_dialog(&dialogs->known[at], each);
        }
    }
    dialogs->crowded |= other->crowded;
    return news || dialogs->crowded != was_crowded;
}

const struct known_dialog *dialogs_leading(const struct dialogs *dialogs)
{
    const struct known_dialog *leading = NULL;

    for (size_t i = 0; i < MOST_DIALOGS; i++) {
        const struct known_dialog *each = &dialogs->known[i];

        if (may_live(each) && each->state > (leading ? leading->state : EMCSIP_DIALOG_UNKNOWN))
            leading = each;
    }
    return leading;
}

const struct known_dialog *dialogs_callers_own(const struct dialogs *dialogs)
{
    const struct known_dialog *own = NULL;
    bool names_are_reported = false;

    for (size_t i = 0; i < MOST_DIALOGS; i++) {
        const struct known_dialog *each = &dialogs->known[i];

        names_are_reported |= each->name && each->source;
        if (each->name && may_live(each) && (!own || each->state > own->state))
            own = each;
    }
    return (own || names_are_reported) && !dialogs->unnamed ? own : dialogs_leading(dialogs);
}

static bool any_short_of(const struct dialogs *dialogs, emcsip_dialog_state state)
{
    if (dialogs->accounted < dialogs->unnamed)
        return true;
    for (size_t i = 0; i < MOST_DIALOGS; i++)
        if (dialogs->known[i].id && dialogs->known[i].state < state)
            return true;
    return false;
}

bool dialogs_await_report(const struct dialogs *dialogs)
{
    return any_short_of(dialogs, EMCSIP_DIALOG_TRYING);
}

bool dialogs_are_settled(const struct dialogs *dialogs)
{
    return !dialogs->crowded && !any_short_of(dialogs, EMCSIP_DIALOG_CONFIRMED);
}

bool dialogs_have_ended(const struct dialogs *dialogs)
{
    return !dialogs->crowded && !any_short_of(dialogs, EMCSIP_DIALOG_TERMINATED);
}

bool dialogs_go_beyond(const struct dialogs *dialogs, const struct dialogs *other)
{
    for (size_t i = 0; i < MOST_DIALOGS; i++)
        if (may_live(&dialogs->known[i]) &&
            dialogs_index(other, dialogs->known[i].id) == MOST_DIALOGS)
            return true;
    return false;
}
