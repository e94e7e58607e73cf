/* 5.1.6.11: an eCall's data. */
#include "cli/check/judging/ue/rules.h"

enum { LARGEST_MSD = 140 };

static struct ruling check_size(const struct message *request)
{
    struct part part;

    for (size_t i = 0; request->seen.fidelity != PASTED && next_part(request, &i, &part);)
        if (span_is(part.type, MSD_TYPE) && part.content.length > LARGEST_MSD)
            return fail("The MSD has %zu bytes, and may have %d.", part.content.length,
                        LARGEST_MSD);
    return NO_RULING;
}

static struct ruling carry_msd(const struct scene *scene)
{
    const struct values infos = values_of(scene->out->sip, "Call-Info");
    const struct ruling size = check_size(scene->out);

    if (size.verdict)
        return size;
    for (size_t i = 0; i < infos.count; i++)
        if (span_has(infos.items[i], "eCall.MSD") && !dangles(scene->out, infos.items[i]))
            return pass("The INVITE carries an MSD, and Call-Info names it.");
    return fail("The INVITE carries an MSD, but no Call-Info names it.");
}

static struct ruling offer_package(const struct scene *scene)
{
    if (!lists(scene->out, "Accept", "application/EmergencyCallData.Control+xml"))
        return fail("Accept lacks the control block, by which the PSAP acknowledges the MSD.");
    if (!lists(scene->out, "Recv-Info", MSD_PACKAGE))
        return fail("Recv-Info lacks the MSD package, so the PSAP cannot ask for a fresh MSD.");
    return pass("The INVITE offers the control block and the MSD package.");
}

/* Without word that the network supports it, the MSD goes in-band and not in the INVITE. */
void judge_ue_ecall(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.1.6.11.2/msd", carry_msd, READS_BODY},
        {"5.1.6.11.2/package", offer_package, READS_HEAD},
    };

    if (has_part(scene->out, MSD_TYPE))
        apply_rules(scene, rules, COUNT_OF(rules));
}

static struct ruling send_msd(const struct scene *scene)
{
    const struct ruling size = check_size(scene->out);

    if (size.verdict || !has_part(scene->out, MSD_TYPE))
        return size;
    return lists(scene->out, "Info-Package", MSD_PACKAGE)
               ? pass("The UE sent a fresh MSD.")
               : fail("The INFO with the MSD does not name its package in Info-Package.");
}

static struct ruling refuse_with_reason(const struct scene *scene)
{
    const emcsip_control *control = facts_of(scene->out)->control;

    for (size_t i = 0; control && i < control->ack_count; i++) {
        for (size_t k = 0; k < control->acks[i]->result_count; k++) {
            const emcsip_action_result *result = control->acks[i]->results[k];

            if (!result->success)
                return result->reason ? pass("The UE said why it sends no data.")
                                      : fail("The UE refused to send data, and gave no reason.");
        }
    }
    return NO_RULING;
}

void judge_ue_ecall_info(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.1.6.11.3/1", send_msd, READS_BODY},
        {"5.1.6.11.3/2", refuse_with_reason, READS_BODY},
    };

    apply_rules(scene, rules, COUNT_OF(rules));
}
