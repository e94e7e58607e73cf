/* The keys of the E-CSCF's notifier. */
#include "policy/keys.h"

/* clang-format off */
static const struct key keys[] = {
    {KEY("ecscf.authorised_lrfs", NULL, 0, notifier.authorised_lrfs,
         "Hosts that may subscribe, beside those of ecscf.lrf and ecscf.second_lrf"),
     HOSTS},
    {KEY("ecscf.dialog_lifetime_s", "86400", 0, notifier.dialog_lifetime_s,
         "When the notifier takes a dialog without a session timer for ended"),
     NUMBER(1, MONTH_S)},
    {KEY("ecscf.dialog_linger_s", "128", 0, notifier.dialog_linger_s,
         "How long the notifier remembers a dialog that ended"),
     NUMBER(1, MONTH_S)},
    {KEY("ecscf.location_discovery", "no", 0, notifier.location_discovery,
         "Ask a caller that offers it for its current location, when an LRF subscribes to that"),
     CHOICE("no, yes")},
    {KEY("ecscf.discovery_interval_s", "30", 0, notifier.discovery_interval_s,
         "How often the caller is asked while such a subscription lasts"),
     NUMBER(1, MONTH_S)},
};
/* clang-format on */

SECTION(notifier_keys, keys, FOR_ECSCF, NULL);
