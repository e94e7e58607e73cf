#include "cli/demo/ladder.h"

#include <string.h>

static const char lanes[] = " |         |           |        |";
static const size_t columns[] = {
    [LANE_UE] = 1, [LANE_ECSCF] = 11, [LANE_LRF] = 23, [LANE_PSAP] = 32};

void ladder_head(const struct style *style)
{
    printf("%sUE      E-CSCF        LRF     PSAP%s\n", style->bold, style->plain);
}

void ladder_row(const struct style *style, enum lane from, enum lane to, const char *label,
                const char *remark)
{
    char row[sizeof lanes];

    memcpy(row, lanes, sizeof row);
    if (label) {
        const size_t left = columns[from < to ? from : to] + 1;
        const size_t width = columns[from < to ? to : from] - left;
        const size_t length = strnlen(label, width - 1);

        memset(row + left, '-', width);
        memcpy(row + left + (width - length + (from > to)) / 2, label, length);
        row[from < to ? left + width - 1 : left] = from < to ? '>' : '<';
    }
    printf("%s%s%s", row, *remark ? "  " : "", style->dim);
    print_safely(stdout, remark, strlen(remark));
    printf("%s\n", style->plain);
}
