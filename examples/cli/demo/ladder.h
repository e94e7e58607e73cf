/* A call as a ladder, within 80 columns. */
#ifndef CLI_DEMO_LADDER_H
#define CLI_DEMO_LADDER_H

#include "cli/cli.h"

enum lane { LANE_UE, LANE_ECSCF, LANE_LRF, LANE_PSAP };

void ladder_head(const struct style *style);

/* An arrow, or with a NULL `label` the lanes alone; and a remark beside it. */
void ladder_row(const struct style *style, enum lane from, enum lane to, const char *label,
                const char *remark);

#endif
