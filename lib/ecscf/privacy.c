/* 5.11.1: when privacy applies, and in which direction. privacy/ has what is withheld. */
#include "ecscf/ecscf.h"

#include "ecscf/privacy/withhold.h"
#include "ims/privacy.h"

unsigned privacy_in_force(const emcsip_policy *policy, const struct sip *sip)
{
    if (!policy->ecscf.honour_privacy)
        return 0;

    const struct privacy_request asked = privacy_read(sip);
    return (asked.id ? PRIVACY_ID : 0U) | (asked.user ? PRIVACY_USER : 0U) |
           (asked.header ? PRIVACY_HEADER : 0U);
}

/* The field that names the caller: From or To, by who started the transaction. */
static enum header callers_field(const struct ecscf_run *run)
{
    return run->toward_psap == (run->base.draft.sip.status == 0) ? H_FROM : H_TO;
}

static struct outcome restore_caller(struct ecscf_run *run)
{
    const struct caller *caller = &run->call.caller;
    struct draft *draft = &run->base.draft;
    const bool is_retargeted =
        caller->privacy && draft->sip.status == 0 && restore_target(draft, caller->contact);

    if (caller->privacy & PRIVACY_USER)
        draft_set(draft, callers_field(run), caller->from);
    else if (!is_retargeted)
        return skipped("the message goes to the caller");
    return applied("the caller's own address was put back");
}

struct outcome apply_privacy(struct ecscf_run *run)
{
    struct run *base = &run->base;

    if (!base->policy->ecscf.honour_privacy && !run->call.caller.privacy)
        return skipped("policy does not honour requests for privacy");
    if (!run->toward_psap)
        return restore_caller(run);

    const unsigned privacy =
        run->call.caller.privacy | privacy_in_force(base->policy, &base->draft.sip);
    if (!privacy)
        return skipped("the caller did not ask for privacy");
    withhold(&base->draft, &(struct withholding){
                               .identity = privacy & (PRIVACY_ID | PRIVACY_HEADER),
                               .user = privacy & PRIVACY_USER,
                               .header = privacy & PRIVACY_HEADER,
                               .keep_msd = !base->policy->ecscf.withholds_msd,
                               .callers_field = callers_field(run),
                               .warnings = &base->warnings,
                           });
    return applied("the caller's identity and location were withheld");
}
