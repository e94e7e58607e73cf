/* What Kamailio sees of the notifier. */
#include "../host/part.h"
#include "notifier.h"

FUNCTION(ecscf_subscribe, EMCSIP_ROLE_ECSCF, notifier_subscribe)

static const cmd_export_t functions[] = {
    NATIVE(ecscf_subscribe, REQUEST_ROUTE),
    {0},
};

static sr_kemi_t kemi_functions[] = {
    KEMI(ecscf_subscribe, INT, NONE),
    {.func = NULL},
};

struct gauge {
    size_t (*measure)(const emcsip_notifier *notifier);
};

static counter_val_t read_gauge(counter_handle_t handle, void *gauge)
{
    (void)handle;
    return (counter_val_t)notifier_measure(((const struct gauge *)gauge)->measure);
}

static counter_def_t counters[] = {
    GAUGE(read_gauge, &(struct gauge){emcsip_notifier_dialog_count}, "dialogs",
          "dialogs that the E-CSCF can report, those that ended lately included"),
    GAUGE(read_gauge, &(struct gauge){emcsip_notifier_subscription_count}, "watchers",
          "subscriptions that the E-CSCF serves"),
    {0},
};

const struct part notifier_part = {
    .role = EMCSIP_ROLE_ECSCF,
    .functions = functions,
    .kemi_functions = kemi_functions,
    .counters = counters,
    .start = notifier_init,
    .tick = notifier_poll,
};
