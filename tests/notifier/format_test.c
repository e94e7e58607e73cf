/* A notifier that release 0.1.0 saved; tests/store/archive_test.c says what it held. */
#include "notifier/subscriber.h"

#include "base/hash.h"

static char *sample(const char *name, size_t *size)
{
    return owned(read_source_file(format("tests/store/v1/%s.state", name), size), free);
}

static void load_samples(void)
{
    size_t size;
    const char *bytes = sample("notifier", &size);

    emcsip_notifier_free(rig.notifier);
    assert_ok(emcsip_notifier_load(NULL, bytes, size, &rig.notifier, NULL));
    bytes = sample("call", &size);
    emcsip_call_free(rig.call);
    assert_ok(emcsip_call_load(NULL, bytes, size, &rig.call, NULL));
}

CASE(a_dialog_of_format_1_keeps_its_id_and_its_subscription)
{
    /* That release derived it from the call's start, its CSeq, and its Call-ID and tag. */
    const uint64_t id = hash_digest((uint64_t)START_MS + 7, TEXT("call@ue caller"));

    load_samples();
    const size_t dialogs = emcsip_notifier_dialog_count(rig.notifier);
    assert_int_equal(emcsip_notifier_subscription_count(rig.notifier), 1);
    save_and_load_notifier();

    rig.request = invite("");
    respond(200, "");
    assert_int_equal(emcsip_notifier_dialog_count(rig.notifier), dialogs);
    assert_true(poll_notifier());
    assert_header("CSeq", "2 NOTIFY");
    assert_contains(body(), "version=\"1\" state=\"full\"");
    assert_contains(body(),
                    format("<dialog id=\"%016llx\" call-id=\"call@ue\" local-tag=\"caller\"",
                           (unsigned long long)id));
    assert_contains(body(), "confirmed</state>");
    assert_int_equal(occurrences(body(), "<dialog "), 1);
}

static void *allocate_some(void *left, size_t size)
{
    return (*(int *)left)-- > 0 ? malloc(size) : NULL;
}

static void release_block(void *left, void *block)
{
    (void)left;
    free(block);
}

CASE(format_1_is_loaded_whole_or_not_at_all)
{
    size_t size;
    const char *bytes = sample("notifier", &size);
    emcsip_notifier *loaded = NULL;
    int allowed = 0;

    for (;; allowed++) {
        int left = allowed;
        const emcsip_allocator allocator = {allocate_some, release_block, &left};
        const emcsip_status status = emcsip_notifier_load(&allocator, bytes, size, &loaded, NULL);

        if (status == EMCSIP_OK) {
            assert_int_equal(emcsip_notifier_subscription_count(loaded), 1);
            emcsip_notifier_free(loaded);
            break;
        }
        assert_int_equal(status, EMCSIP_ERR_MEMORY);
        assert_null(loaded);
    }
    assert_true(allowed >= 3);
}
