/* What Kamailio sees of the settings: their parameters, and the commands that reload them. */
#include "../host/part.h"
#include "../lrf/lrf.h"
#include "map.h"
#include "settings.h"

PARAMETER(role, settings_add_role)
PARAMETER(policy_file, settings_set_policy_file)
PARAMETER(policy, settings_add_key)
PARAMETER(policy_default, settings_add_default)
PARAMETER(psap_file, settings_add_psap_file)

static const param_export_t parameters[] = {
    PARAMETER_EXPORT(role),           PARAMETER_EXPORT(policy_file), PARAMETER_EXPORT(policy),
    PARAMETER_EXPORT(policy_default), PARAMETER_EXPORT(psap_file),   {0},
};

static void refuse_reload(rpc_t *rpc, void *context, const struct problem *problem)
{
    LM_ERR("the old data stays in force: %s\n", problem->text);
    rpc->fault(context, FAILED, "%s", problem->text);
}

static void reload_policy(rpc_t *rpc, void *context)
{
    struct problem problem;

    if (settings_reload_policy(lrf_accept_policy, &problem))
        rpc->rpl_printf(context, "The policy was reloaded.");
    else
        refuse_reload(rpc, context, &problem);
}

static void reload_psaps(rpc_t *rpc, void *context)
{
    struct problem problem;
    void *out = NULL;

    if (!settings_reload_psaps(&problem)) {
        refuse_reload(rpc, context, &problem);
        return;
    }

    const emcsip_directory_summary *found =
        emcsip_directory_summarise(settings_current()->directory);
    if (rpc->add(context, "{", &out) >= 0)
        rpc->struct_add(out, "dddddd", "psaps", (int)found->psap_count, "boundaries",
                        (int)found->boundary_count, "rules", (int)found->rule_count, "repaired",
                        (int)found->repaired_count, "skipped", (int)found->skipped_count,
                        "warnings", (int)found->warning_count);
}

static const rpc_export_t commands[] = {
    {"emcsip.reload_policy", reload_policy, HELP("Read the policy file again."), 0},
    {"emcsip.reload_psaps", reload_psaps, HELP("Read the PSAP files again."), 0},
    {0},
};

const struct part settings_part = {
    .parameters = parameters,
    .commands = commands,
    .start = settings_init,
    .each_second = map_tidy,
};
