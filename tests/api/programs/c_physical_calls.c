/* Checks the physical calls of C against a ring that has loaded physical.db. */
#include "expect.h"

#include <cesr/esrf.h>

#include <math.h>
#include <string.h>

static int are(const double* values, double first, double second) {
    return values[0] == first && values[1] == second;
}

static void hardware(void) {
    /* 10.1 A is 40.4 counts of 0.25, and 4 degrees are (4 - 10) / -0.5 = 12 counts. */
    const double commands[] = {10.1, 4, -1};
    const double steps[] = {0.5, 1};
    const double beyond[] = {1, 20.5};
    const double no_number[] = {1, NAN};
    double got[4] = {0};
    int32_t counts[2] = {0};
    EXPECT(vxputn_physical_c("SUPPLY", 1, 3, commands) == CESR_OK);
    EXPECT(vxgetn_c("SUPPLY", 1, 2, counts) == CESR_OK && counts[0] == 40 && counts[1] == 12);
    EXPECT(vxincn_physical_c("SUPPLY", 1, 2, steps) == CESR_OK);
    EXPECT(vxputn_physical_c("SUPPLY", 1, 2, beyond) == CESR_OUT_OF_LIMITS);
    EXPECT(vxputn_physical_c("SUPPLY", 1, 2, no_number) == CESR_BAD_ARGUMENT);
    EXPECT(vxgetn_c("SUPPLY", 1, 2, counts) == CESR_OK && counts[0] == 42 && counts[1] == 10);

    EXPECT(vxgetn_physical_c("SUPPLY", 1, 4, got) == CESR_BUS_ERROR);
    EXPECT(are(got, 10.5, 5) && got[2] == -1 && isnan(got[3]));
    EXPECT(mpm_failed_c(counts, 2) == 1 && counts[0] == 4);
    EXPECT(vxgetn_physical_c("SUPPLY", 1, 5, got) == CESR_BAD_RANGE && are(got, 10.5, 5));
    EXPECT(vxgetn_physical_c("SUPPLY", 1, 1, NULL) == CESR_BAD_ARGUMENT);
}

static void many_nodes(void) {
    int32_t counts[3] = {7, 7, 7};
    double got[4] = {0};
    struct cesr_node_get gets[] = {
        {"supply", 1, 2, counts, NULL, 0},   {"SUPPLY", 1, 4, NULL, got, 0},
        {"NONE", 1, 1, &counts[2], NULL, 0}, {"SUPPLY", 2, 1, &counts[2], NULL, 0},
        {NULL, 1, 1, &counts[2], NULL, 0},   {"SUPPLY", 1, 1, &counts[2], got, 0}};
    EXPECT(vxget_many_c(gets, 6) == CESR_BUS_ERROR && strstr(mpm_error_c(), "210101") != NULL);
    EXPECT(gets[0].status == CESR_OK && counts[0] == 42 && counts[1] == 10 && counts[2] == 7);
    EXPECT(gets[1].status == CESR_BUS_ERROR && are(got, 10.5, 5) && isnan(got[3]));
    EXPECT(mpm_failed_c(counts, 2) == 1 && counts[0] == 4);
    EXPECT(gets[2].status == CESR_UNKNOWN_NODE && gets[3].status == CESR_BAD_RANGE);
    EXPECT(gets[4].status == CESR_BAD_ARGUMENT && gets[5].status == CESR_BAD_ARGUMENT);
    EXPECT(vxget_many_c(gets, 1) == CESR_OK && vxget_many_c(NULL, 0) == CESR_OK);
    EXPECT(vxget_many_c(NULL, 1) == CESR_BAD_ARGUMENT);
    EXPECT(vxget_many_c(gets, -1) == CESR_BAD_ARGUMENT);
}

static void memory(void) {
    const double stated[] = {2, 9};
    const double level = 1.5;
    double got[2] = {0};
    double high[2] = {0};
    int32_t words[2] = {0};
    EXPECT(vmgqual_physical_c("SUPPLY", 1, 2, got, words) == CESR_OK && are(got, 10.5, 5));
    EXPECT(words[0] == CESR_QUALITY_WARNING && words[1] == CESR_QUALITY_OK);
    EXPECT(vmputn_physical_c("SUPPLY", 1, 2, stated) == CESR_OK);
    EXPECT(vmgcmd_c("SUPPLY", 1, 2, words) == CESR_OK && words[0] == 8 && words[1] == 2);
    EXPECT(vmgprpn_physical_c("SUPPLY", 1, 2, "old", got) == CESR_OK && are(got, 10.5, 5));
    EXPECT(vmgprpn_physical_c("SUPPLY", 1, 2, "VAL ", got) == CESR_OK && are(got, 2, 9));
    EXPECT(vxgetn_physical_c("SUPPLY", 1, 2, got) == CESR_OK && are(got, 10.5, 5));
    EXPECT(vmgprpn_physical_c("SUPPLY", 1, 2, "in_address", got) == CESR_BAD_ARGUMENT);
    EXPECT(isnan(got[0]) && isnan(got[1]));

    EXPECT(vmpprpn_physical_c("SUPPLY", 1, 1, "high_limit", &level) == CESR_OK);
    EXPECT(vmgprpn_c("SUPPLY", 1, 1, "high_limit", words) == CESR_OK && words[0] == 6);
    /* With its negative scale, the oven's high_limit of 100 counts is its lowest temperature. */
    EXPECT(vmglim_physical_c("SUPPLY", 1, 2, got, high) == CESR_OK);
    EXPECT(are(got, -100, -40) && are(high, 1.5, 20));
}

static void names(void) {
    char unit[CESR_UNIT_SIZE] = "?";
    char states[3][CESR_STATE_NAME_SIZE] = {"?", "?", "?"};
    double scale = 0;
    double offset = 0;
    EXPECT(vmgunit_c("SUPPLY", 5, unit, &scale, &offset) == CESR_BAD_RANGE && unit[0] == '?');
    EXPECT(vmgunit_c("SUPPLY", 2, unit, NULL, &offset) == CESR_BAD_ARGUMENT && unit[0] == '?');
    EXPECT(vmgunit_c("SUPPLY", 2, unit, &scale, &offset) == CESR_OK);
    EXPECT(strcmp(unit, "°C") == 0 && scale == -0.5 && offset == 10);
    EXPECT(vmgunit_c("VALVE", 1, unit, &scale, &offset) == CESR_OK);
    EXPECT(unit[0] == '\0' && scale == 1 && offset == 0);

    EXPECT(vmgstates_c("VALVE", 0, NULL, 0) == 3 && vmgstates_c("VALVE", 1, states, 3) == 0);
    EXPECT(vmgstates_c("VALVE", 0, NULL, 1) == CESR_BAD_ARGUMENT);
    EXPECT(vmgstates_c("VALVE", 0, states, 2) == 3 && states[2][0] == '?');
    EXPECT(strcmp(states[0], "CLOSED") == 0 && strcmp(states[1], "OPEN") == 0);
    EXPECT(vmgstates_c("VALVE", 0, states, 3) == 3);
    EXPECT(strcmp(states[2], "A NAME OF TWENTY-FIVE ...") == 0);

    EXPECT(velement_c("SUPPLY", "oven") == 2 && velement_c("VALVE", "Gate") == 0);
    EXPECT(velement_c("SUPPLY", "Q50W") == CESR_BAD_RANGE);
    EXPECT(velement_c("SUPPLY", "Twin") == CESR_BAD_ARGUMENT);
    EXPECT(velement_c("SUPPLY", "2") == CESR_BAD_ARGUMENT);
    EXPECT(velement_c("SUPPLY", NULL) == CESR_BAD_ARGUMENT);
}

static int is_refused(int status) {
    return status == CESR_BAD_ARGUMENT && strstr(mpm_error_c(), "is a real node") != NULL;
}

static void a_real_node(void) {
    const double pressure = 1e-9;
    const int32_t one = 1;
    double got = 0;
    double high = 0;
    int32_t word = 0;
    int32_t other = -1;
    devserver gauge = NULL;
    long error = 0;
    EXPECT(vxputn_physical_c("GAUGE", 1, 1, &pressure) == CESR_OK);
    EXPECT(vmglim_physical_c("GAUGE", 1, 1, &got, &high) == CESR_OK);
    EXPECT(got == -INFINITY && high == 1000);

    EXPECT(is_refused(vxputn_c("GAUGE", 1, 1, &one)) && is_refused(vxincn_c("GAUGE", 1, 1, &one)));
    EXPECT(is_refused(vmputn_c("GAUGE", 1, 1, &one)) && is_refused(vmpval_c("GAUGE", 1, 1, &one)));
    EXPECT(is_refused(vmpprpn_c("GAUGE", 1, 1, "high_limit", &one)));
    EXPECT(is_refused(vxgetn_c("GAUGE", 1, 1, &word)) && word == 0);
    EXPECT(is_refused(vxgetcn_c("GAUGE", 1, 1, &word, &other)) && word == 0);
    EXPECT(is_refused(vmgcmd_c("GAUGE", 1, 1, &word)) && word == 0);
    EXPECT(is_refused(vmglim_c("GAUGE", 1, 1, &other, &word)) && word == 0);
    EXPECT(is_refused(vmgqual_c("GAUGE", 1, 1, &word, &other)) && word == 0);
    EXPECT(is_refused(vxwait_c("GAUGE", 1, 1, &word, &other, 0, 1, 1)) && word == 0);
    EXPECT(vmgprpn_c("GAUGE", 1, 1, "in_address", &word) == CESR_OK && word == 0x110200);

    EXPECT(dev_import("GAUGE", WRITE_ACCESS, &gauge, &error) == DS_OK);
    dev_put(gauge, DevSetValue, &word, D_LONG_TYPE, &error);
    EXPECT(is_refused((int)error));
    dev_putget(gauge, DevIncrement, &word, D_LONG_TYPE, NULL, D_VOID_TYPE, &error);
    EXPECT(is_refused((int)error));
    dev_putget(gauge, DevReadValue, NULL, D_VOID_TYPE, &word, D_LONG_TYPE, &error);
    EXPECT(is_refused((int)error) && word == 0);
    dev_putget(gauge, DevReadCommand, NULL, D_VOID_TYPE, &word, D_LONG_TYPE, &error);
    EXPECT(is_refused((int)error) && word == 0);
    EXPECT(dev_free(gauge, &error) == DS_OK);

    EXPECT(vxgetn_physical_c("GAUGE", 1, 1, &got) == CESR_OK && got == (double)1e-9F);
}

int main(void) {
    hardware();
    many_nodes();
    memory();
    names();
    a_real_node();
    return report();
}
