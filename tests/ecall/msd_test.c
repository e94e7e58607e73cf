/* EN 15722 annex A. */
#include "ecall/vehicle.h"

static emcsip_msd decoded(struct text bytes)
{
    emcsip_msd msd = EMCSIP_MSD_INIT;
    emcsip_error error;

    if (emcsip_msd_read(bytes.at, bytes.length, &msd, &error) != EMCSIP_OK)
        fail_msg("%s", error.text);
    return msd;
}

static void assert_refused(struct text bytes, emcsip_status status, const char *why)
{
    emcsip_msd msd = {.size = sizeof msd, .message_id = 77};
    emcsip_error error;

    assert_int_equal(emcsip_msd_read(bytes.at, bytes.length, &msd, &error), status);
    assert_contains(error.text, why);
    assert_int_equal(msd.message_id, 77);
}

static const char *in_hex(const uint8_t *bytes, size_t size)
{
    const char *hex = "";

    for (size_t i = 0; i < size; i++)
        hex = format("%s%02X", hex, bytes[i]);
    return size ? hex : "-";
}

static const char *delta_of(emcsip_msd_delta delta)
{
    return delta.is_present ? format("%d,%d", delta.lat, delta.lon) : "-";
}

/* As the columns of vectors.tsv, from version to data. */
static const char *as_row(const emcsip_msd *msd)
{
    const char *propulsion = "";
    const char *oid = "";

    for (unsigned bit = 1; emcsip_propulsion_name(bit); bit <<= 1)
        if (msd->propulsion & bit)
            propulsion = format("%s,%s", propulsion, emcsip_propulsion_name(bit));
    for (size_t i = 0; i < msd->oid_size; i++)
        oid = format("%s.%u", oid, msd->oid[i]);
    return format("%u\t%u\t%d\t%d\t%d\t%s\t%s\t%s\t%lu\t%d\t%d\t%u\t%s\t%s\t%s\t%s\t%s\t",
                  msd->version, msd->message_id, msd->automatic, msd->test, msd->position_trusted,
                  msd->vehicle_type ? format("%d", msd->vehicle_type) : "ext0", msd->vin,
                  *propulsion ? propulsion + 1 : "-", (unsigned long)msd->timestamp,
                  msd->has_position ? msd->lat_mas : INT32_MAX,
                  msd->has_position ? msd->lon_mas : INT32_MAX,
                  msd->has_direction ? msd->direction_deg / 2 : 255, delta_of(msd->recent[0]),
                  delta_of(msd->recent[1]), msd->has_occupants ? format("%u", msd->occupants) : "?",
                  *oid ? oid + 1 : "-", in_hex(msd->data, msd->data_size));
}

CASE(every_public_vector_decodes_to_its_values)
{
    struct text rest = text_of(owned(read_shared_file("psap/msd/vectors.tsv", NULL), free));
    struct text row;
    size_t count = 0;

    for (text_next_line(&rest, &row); text_next_line(&rest, &row); count++) {
        const char *name = CAT(text_cut(&row, '\t')).at;
        struct text bytes;
        const char *expected = "";

        bytes.at = owned(read_shared_file(format("psap/msd/%s", name), &bytes.length), free);
        if (text_starts(row, "1\t")) {
            assert_refused(bytes, EMCSIP_ERR_SYNTAX, "version 1, which is withdrawn");
            continue;
        }
        for (int column = 0; column < 17; column++) {
            const struct text cell = text_cut(&row, '\t');
            const bool unknown = column == 14 && text_is_listed(cell, "255,-");

            expected = format("%s%s\t", expected, unknown ? "?" : CAT(cell).at);
        }

        const emcsip_msd msd = decoded(bytes);
        assert_string_equal(as_row(&msd), expected);
        if (strcmp(name, "v3-en15722-example.bin") == 0)
            assert_same_bytes(encoded(msd), bytes);
    }
    assert_true(count >= 7);
}

/* From a text of 0 and 1, with anything between the fields. */
static struct text from_bits(unsigned version, const char *bits)
{
    char bytes[300] = {0};
    size_t count = 0;

    for (; *bits; bits++)
        if (*bits == '0' || *bits == '1') {
            bytes[count / 8] = (char)(bytes[count / 8] | (*bits - '0') << (7 - count % 8));
            count++;
        }
    const size_t size = (count + 7) / 8;
    return CAT(from_hex(format(size < 128 ? "%02X%02zX" : "%02X80%02zX", version, size)),
               ((struct text){bytes, size}));
}

#define ZERO "00000000 "
#define A_TIMES_4 "001010 001010 001010 001010 "
#define VIN A_TIMES_4 A_TIMES_4 A_TIMES_4 A_TIMES_4 "100000 "
#define CONTROL_BITS "00000010 101 "
#define PLACE                                                                                      \
    ZERO ZERO ZERO "00000101  10000000" ZERO ZERO "00000011  01111111 11111111 11111111 11111110 "
#define DELTAS "1000000001 0111111111 0000000000 1111111111 "
#define TWO_EXTENSIONS "0 000010 101 00000001 11111111 00000010 11111111 11111111 "

CASE(each_field_stands_where_the_standard_puts_it)
{
    const struct text bytes = from_bits(3, "00 01" CONTROL_BITS "0 10110" VIN "0 0100010 11" PLACE
                                           "10110011" DELTAS "00000100");
    const emcsip_msd msd = decoded(bytes);

    assert_string_equal(as_row(&msd),
                        "3\t2\t1\t0\t1\t23\tAAAAAAAAAAAAAAAAZ\tdiesel,hydrogen\t5\t3\t"
                        "-2\t179\t1,-1\t-512,511\t4\t-\t-\t");
    assert_string_equal(emcsip_vehicle_type_name(msd.vehicle_type), "other");
    assert_same_bytes(encoded(msd), bytes);
    assert_same_bytes(encoded(decoded(CAT(bytes, TEXT("padding")))), bytes);
}

CASE(version_2_may_leave_out_either_recent_position)
{
    const struct text bytes = from_bits(2, "00 0010" CONTROL_BITS "0 1100" VIN "0 0000000" PLACE
                                           "11111111 1000000001 0111111111");
    const emcsip_msd msd = decoded(bytes);

    assert_string_equal(as_row(&msd), "2\t2\t1\t0\t1\t13\tAAAAAAAAAAAAAAAAZ\t-\t5\t3\t-2\t255\t-\t"
                                      "1,-1\t?\t-\t-\t");
    assert_string_equal(emcsip_vehicle_type_name(msd.vehicle_type), "L7e");
    assert_same_bytes(encoded(msd), bytes);
}

CASE(extensions_are_skipped_at_every_level)
{
    static const char *const types[] = {"1 0 000011", "1 1 00000001 01000000", "0 11111"};

    EACH (types, i) {
        const emcsip_msd msd = decoded(
            from_bits(3, format("11 11" CONTROL_BITS "%s" VIN "1 1100000 01" TWO_EXTENSIONS PLACE
                                "10110100" DELTAS "11111111 1 00000001 0"
                                "00000001 00000111 00000001 10101011" TWO_EXTENSIONS,
                                types[i])));

        assert_string_equal(as_row(&msd),
                            "3\t2\t1\t0\t1\text0\tAAAAAAAAAAAAAAAAZ\tdiesel\t5\t3\t-2\t"
                            "255\t1,-1\t-512,511\t?\t7\tAB\t");
        assert_null(emcsip_vehicle_type_name(msd.vehicle_type));
    }
    assert_null(emcsip_vehicle_type_name(24));
    assert_null(emcsip_propulsion_name(3));
}

CASE(a_position_that_is_zero_or_off_the_earth_is_unknown)
{
    static const struct {
        int64_t lat, lon;
        bool known;
    } rows[] = {{0, 0, false},
                {0, 1, true},
                {1, 0, true},
                {324000000, -648000000, true},
                {-324000000, 648000000, true},
                {324000001, 1, false},
                {-324000001, 1, false},
                {1, 648000001, false},
                {1, -648000001, false},
                {1, INT32_MAX, false}};

    EACH (rows, i) {
        char bits[65] = {0};

        for (int bit = 0; bit < 64; bit++)
            bits[bit] = (char)('0' + (((bit < 32 ? rows[i].lat : rows[i].lon) + 0x80000000) >>
                                          (31 - bit % 32) &
                                      1));
        const emcsip_msd msd = decoded(from_bits(
            2,
            format("00 0000" CONTROL_BITS "0 0000" VIN ZERO ZERO ZERO ZERO ZERO "%s" ZERO, bits)));
        assert_int_equal(msd.has_position, rows[i].known);
        assert_int_equal(msd.lat_mas, rows[i].known ? rows[i].lat : 0);
        assert_int_equal(msd.lon_mas, rows[i].known ? rows[i].lon : 0);
    }
}

CASE(a_broken_msd_is_refused_with_its_cause)
{
    const struct text whole = encoded(some_msd());

    for (size_t size = 0; size < whole.length; size++) {
        assert_refused(text_head(whole, size), EMCSIP_ERR_SYNTAX, "cut short");
        if (size >= 2)
            assert_refused(CAT(from_hex(format("03%02zX", size - 2)), text_skip(whole, 2)),
                           EMCSIP_ERR_SYNTAX, "past its stated length");
    }
    assert_refused(CAT(TEXT("\4"), text_skip(whole, 1)), EMCSIP_ERR_SYNTAX, "version 4");
    assert_refused(from_bits(3, "00 00" CONTROL_BITS "0 00000 100001" VIN), EMCSIP_ERR_SYNTAX,
                   "VIN");
    assert_refused(
        from_bits(2, "01 0000" CONTROL_BITS "0 0000" VIN ZERO PLACE ZERO ZERO "10111111" ZERO),
        EMCSIP_ERR_SYNTAX, "past its stated length");
    assert_int_equal(decoded(CAT(from_hex("0380FD"), text_skip(whole, 2), filler(0, 300))).lat_mas,
                     171000000);
    assert_refused(CAT(from_hex("0380FE"), filler(0, 300)), EMCSIP_ERR_LIMIT, "256 bytes");
    assert_int_equal(emcsip_msd_read(NULL, 1, &(emcsip_msd)EMCSIP_MSD_INIT, NULL),
                     EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_msd_read("", 0, &(emcsip_msd){0}, NULL), EMCSIP_ERR_ARGUMENT);
}

#define assert_unwritable(change, status, why)                                                     \
    do {                                                                                           \
        emcsip_msd msd = some_msd();                                                               \
        change;                                                                                    \
        assert_int_equal(emcsip_msd_write(&msd, bytes, &size, &error), EMCSIP_ERR_##status);       \
        assert_contains(error.text, why);                                                          \
    } while (0)

CASE(what_is_out_of_range_is_not_written)
{
    uint8_t bytes[EMCSIP_MAX_MSD_SIZE];
    size_t size;
    emcsip_error error;

    assert_unwritable(msd.size = 8, ARGUMENT, "");
    assert_unwritable(msd.version = 1, ARGUMENT, "version");
    assert_unwritable(msd.message_id = 256, ARGUMENT, "message id");
    assert_unwritable(msd.vehicle_type = 0, ARGUMENT, "vehicle type");
    assert_unwritable((msd.version = 2, msd.vehicle_type = EMCSIP_VEHICLE_O), ARGUMENT, "vehicle");
    assert_unwritable(msd.vin[3] = 'O', ARGUMENT, "VIN");
    assert_unwritable(msd.vin[16] = 0, ARGUMENT, "VIN");
    assert_unwritable(msd.vin[17] = 'A', ARGUMENT, "VIN");
    assert_unwritable(msd.propulsion = 128, ARGUMENT, "propulsion");
    assert_unwritable(msd.lat_mas = 324000001, ARGUMENT, "position");
    assert_unwritable((msd.has_direction = true, msd.direction_deg = 360), ARGUMENT, "direction");
    assert_unwritable(msd.recent[1] = ((emcsip_msd_delta){true, 512, 0}), ARGUMENT, "recent");
    assert_unwritable(msd.recent[0] = ((emcsip_msd_delta){true, 0, -513}), ARGUMENT, "recent");
    assert_unwritable((msd.has_occupants = true, msd.occupants = 255), ARGUMENT, "occupants");
    assert_unwritable(msd.oid_size = 257, ARGUMENT, "array");
    assert_unwritable(msd.data_size = 257, ARGUMENT, "array");
    assert_unwritable(msd.data_size = 256, LIMIT, "140 bytes");

    /* 35 bytes of structure, 2 of lengths, and 3 around them. */
    emcsip_msd full = some_msd();
    full.data_size = 100;
    assert_int_equal(encoded(full).length, 140);
    assert_unwritable(msd.data_size = 101, LIMIT, "140 bytes");
}

CASE(whatever_is_written_reads_back)
{
    seed(15722);
    for (int round = 0; round < 500; round++) {
        emcsip_msd msd = some_msd();

        msd.version = 2 + (unsigned)draw(2);
        msd.message_id = (unsigned)draw(256);
        msd.automatic = draw(2), msd.test = draw(2), msd.position_trusted = draw(2);
        msd.vehicle_type = (emcsip_vehicle_type)(1 + draw(msd.version == 2 ? 13 : 23));
        for (size_t i = 0; i < 17; i++)
            msd.vin[i] = "0123456789ABCDEFGHJKLMNPRSTUVWXYZ"[draw(33)];
        msd.propulsion = (unsigned)draw(128);
        msd.timestamp = (uint32_t)draw(UINT64_C(1) << 32);
        msd.has_position = draw(4), msd.has_direction = draw(2), msd.has_occupants = draw(2);
        msd.lat_mas = (int32_t)draw(648000001) - 324000000;
        msd.lon_mas = (int32_t)draw(1296000001) - 648000000;
        msd.direction_deg = (unsigned)draw(360);
        msd.occupants = (unsigned)draw(255);
        for (size_t i = 0; i < 2; i++)
            msd.recent[i] =
                (emcsip_msd_delta){msd.version == 3 || draw(2), (int16_t)((int)draw(1024) - 512),
                                   (int16_t)((int)draw(1024) - 512)};
        msd.oid_size = draw(3), msd.data_size = draw(2) * draw(95);
        for (size_t i = 0; i < 95; i++)
            msd.oid[i] = (uint8_t)draw(128), msd.data[i] = (uint8_t)draw(256);

        const emcsip_msd back = decoded(encoded(msd));
        assert_string_equal(as_row(&back), as_row(&msd));
    }
}
