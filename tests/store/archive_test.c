/* Saved state. The samples in v1/ and v2/ are never to change: every release must open them.
 *
 * They were saved at START_MS. The LRF has tel:+100 to +102, of which +100 has just been freed. It
 * gave +101 to the rig's call, and is subscribed to its dialog. The E-CSCF is trying the first
 * PSAP. Version 2 also has the pool's changes, a diverted PSAP, and a chat with the first PSAP. */
#include "support/rig.h"

#include "base/hash.h"

static const char *const names[] = {NULL, "call", "notifier", "pool"};

static char *sample_file(int version, const char *name, size_t *size)
{
    return owned(read_source_file(format("tests/store/v%d/%s.state", version, name), size), free);
}

static char *sample(emcsip_state_kind kind, size_t *size)
{
    return sample_file(2, names[kind], size);
}

/* Replaces the rig's own. */
static emcsip_status load(emcsip_state_kind kind, const char *bytes, size_t size,
                          emcsip_error *error)
{
    struct rig old = rig;
    const emcsip_status status =
        kind == EMCSIP_STATE_CALL ? emcsip_call_load(NULL, bytes, size, &rig.call, error)
        : kind == EMCSIP_STATE_NOTIFIER
            ? emcsip_notifier_load(NULL, bytes, size, &rig.notifier, error)
            : emcsip_pool_load(rig.policy, NULL, bytes, size, &rig.pool, error);

    emcsip_call_free(old.call == rig.call ? NULL : old.call);
    emcsip_notifier_free(old.notifier == rig.notifier ? NULL : old.notifier);
    emcsip_pool_free(old.pool == rig.pool ? NULL : old.pool);
    return status;
}

#define EACH_KIND(kind)                                                                            \
    for (emcsip_state_kind kind = EMCSIP_STATE_CALL; (kind) <= EMCSIP_STATE_POOL; (kind)++)

static void go_on_from(int version, const char *token)
{
    emcsip_pool_entry entry = EMCSIP_POOL_ENTRY_INIT;
    size_t size;

    set("lrf.references=tel:+100..tel:+102\necscf.lrf=sip:lrf.example.net");
    EACH_KIND (kind) {
        const char *bytes = sample_file(version, names[kind], &size);
        assert_ok(load(kind, bytes, size, NULL));
    }
    assert_ok(emcsip_pool_find_token(rig.pool, token, START_MS, &entry));
    assert_string_equal(entry.reference, "tel:+101");
    assert_string_equal(entry.location, CALLER_PIDF);
    assert_int_equal(entry.state, EMCSIP_DIALOG_TRYING);
    for (int i = 0; i < 2; i++) {
        run_lrf(message("INVITE tel:112 SIP/2.0\nf: <sip:a>;tag=1\nt: <tel:112>\ni: %d\n\n", i));
        assert_text(rig.result->reference, i ? NULL : "tel:+102");
    }

    rig.request =
        located_invite(IMEI_CONTACT "Record-Route: <sip:pcscf;lr>\n"
                                    "P-Charging-Vector: icid-value=i1;orig-ioi=home.example\n");
    time_out();
    assert_header("Route", "<sip:second@psap.example;lr>");
    assert_header("P-Asserted-Identity", "<tel:+101>");
    assert_contains(header("Geolocation"), entry.location_token);
    respond(603, "");
    assert_header("P-Charging-Vector", "icid-value=i1;orig-ioi=home.example;term-ioi=example.net");

    assert_ok(emcsip_notifier_poll(rig.policy, host(), rig.notifier, result()));
    assert_header("CSeq", "2 NOTIFY");
    const emcsip_message *notify = sent();
    assert_ok(emcsip_lrf_notify(rig.policy, host(), rig.pool, notify, result()));
    assert_text(rig.result->reference, "tel:+101");
}

CASE(the_call_of_version_1_goes_on_to_its_end)
{
    go_on_from(1, "b5f7e626a4bfbb5add779114ba57494d");
}

CASE(the_call_of_version_2_goes_on_to_its_end)
{
    go_on_from(2, "8066f72eaa2bf954f8555cbcd6c33974");
}

CASE(what_version_2_saved_is_saved_again_byte_for_byte)
{
    set("lrf.references=tel:+100..tel:+102");
    EACH_KIND (kind) {
        size_t size;
        size_t saved_size;
        void *saved;
        const char *bytes = sample(kind, &size);

        assert_ok(load(kind, bytes, size, NULL));
        assert_ok(kind == EMCSIP_STATE_CALL ? emcsip_call_save(rig.call, &saved, &saved_size)
                  : kind == EMCSIP_STATE_NOTIFIER
                      ? emcsip_notifier_save(rig.notifier, &saved, &saved_size)
                      : emcsip_pool_save(rig.pool, &saved, &saved_size));
        assert_int_equal(saved_size, size);
        assert_memory_equal(owned(saved, emcsip_free), bytes, size);
    }
}

CASE(the_kinds_that_version_2_brought_still_have_their_effect)
{
    emcsip_host shared = *host();
    size_t size;
    const char *bytes = sample_file(2, "changes", &size);

    set("lrf.references=tel:+100..tel:+102");
    assert_ok(emcsip_pool_import(rig.policy, pool(), bytes, size, START_MS, NULL));
    run_lrf(message("INVITE tel:112 SIP/2.0\nf: <sip:a>;tag=1\nt: <tel:112>\ni: new\n\n"));
    assert_text(rig.result->reference, "tel:+102");

    bytes = sample_file(2, "health", &size);
    assert_ok(emcsip_health_load(NULL, NULL, bytes, size, &shared.health, NULL));
    bytes = sample_file(2, "chats", &size);
    assert_ok(emcsip_chats_load(NULL, NULL, 10, bytes, size, &shared.chats, NULL));
    rig.psaps[0] = "sip:closed@psap.example";
    assert_ok(emcsip_ecscf_request(rig.policy, &shared, rig.call, invite(""), result()));
    assert_text(rig.result->psap, "sip:open@psap.example");
    assert_int_equal(emcsip_chats_count(shared.chats), 1);
    emcsip_health_free(shared.health);
    emcsip_chats_free(shared.chats);
}

CASE(any_cut_or_altered_byte_is_refused)
{
    emcsip_error error;
    size_t size;

    EACH_KIND (kind) {
        char *bytes = sample(kind, &size);

        for (size_t i = 0; i < size; i++) {
            assert_int_equal(load(kind, bytes, i, &error), EMCSIP_ERR_STATE);
            assert_contains(error.text, "cut short");
            bytes[i] = (char)(bytes[i] ^ 1 << i % 8);
            assert_int_equal(load(kind, bytes, size, &error), EMCSIP_ERR_STATE);
            assert_contains(error.text, i < 4              ? "not state"
                                        : i >= 8 && i < 16 ? "saved state"
                                                           : "altered");
            bytes[i] = (char)(bytes[i] ^ 1 << i % 8);
        }
        assert_int_equal(load(kind, bytes, size + 1, &error), EMCSIP_ERR_STATE);
        assert_int_equal(load(kind % 3 + 1, bytes, size, &error), EMCSIP_ERR_STATE);
        assert_contains(error.text, format("a saved %s", names[kind]));
    }
}

static void seal(char *bytes, size_t size)
{
    const uint64_t checksum = hash_digest(0, (struct text){bytes, size - 8});

    for (size_t i = 0; i < 8; i++)
        bytes[size - 8 + i] = (char)(checksum >> 8 * i);
}

CASE(a_later_version_or_broken_content_is_refused_though_its_checksum_holds)
{
    emcsip_error error;
    size_t size;

    EACH_KIND (kind) {
        char *bytes = sample(kind, &size);

        bytes[4] = 3;
        seal(bytes, size);
        assert_int_equal(load(kind, bytes, size, &error), EMCSIP_ERR_STATE);
        assert_contains(error.text, "version 3");
        bytes[4] = 2;
        memset(bytes + 16, 0xFF, 12);
        seal(bytes, size);
        assert_int_equal(load(kind, bytes, size, &error), EMCSIP_ERR_STATE);
        assert_contains(error.text, "not consistent");
    }
}

/* The example in the appendix of Aumasson and Bernstein's paper. */
CASE(the_checksum_is_siphash_2_4)
{
    const struct hash_key key = {0x0706050403020100, 0x0f0e0d0c0b0a0908};

    assert_int_equal(hash_keyed(key, TEXT("\0\1\2\3\4\5\6\7\10\11\12\13\14\15\16")),
                     0xa129ca6149be45e5);
}

static long blocks;

static void *counted_allocate(void *data, size_t size)
{
    ++*(long *)data;
    return malloc(size);
}

static void counted_release(void *data, void *block)
{
    --*(long *)data;
    free(block);
}

CASE(state_lives_in_the_hosts_memory_and_gives_it_back)
{
    const emcsip_allocator allocator = {counted_allocate, counted_release, &blocks};

    set("lrf.references=tel:+100..tel:+199");
    assert_ok(emcsip_pool_new(rig.policy, &allocator, &rig.pool));
    const long empty = blocks;
    for (int i = 0; i < 100; i++)
        run_lrf(message("INVITE tel:112 SIP/2.0\nf: <sip:a>;tag=1\nt: <tel:112>\ni: %d\n\n", i));
    assert_true(blocks > empty + 100);
    for (int i = 0; i < 100; i++)
        assert_ok(emcsip_pool_release(rig.pool, format("+1%02d", i * 37 % 100), START_MS));
    assert_int_equal(emcsip_pool_shed(rig.pool, 30), 30);
    assert_int_equal(emcsip_pool_shed(rig.pool, 100), 70);
    assert_int_equal(blocks, empty);
    reset_rig();
    assert_int_equal(blocks, 0);
}
