/* One suite for both back ends. PostgreSQL's half runs when TEST_POSTGRES holds the URL of a
 * database to work in, as scripts/test arranges. */
#include "store/store.h"
#include "support/support.h"

#include <poll.h>
#include <pthread.h>
#include <unistd.h>

typedef struct fixture {
    char location[512];
    store *store;
    run_record record;
} fixture;

#define STORE_TEST(name)                                                                           \
    static void name##_body(fixture *f, store *s);                                                 \
    static void name(void **state) {                                                               \
        name##_body(*state, ((fixture *)*state)->store);                                           \
    }                                                                                              \
    static void name##_body(__attribute__((unused)) fixture *f, store *s)

#define assert_ok(call) assert_int_equal(call, STORE_OK)

static bool on_postgres;

static store *open_at(const char *location) {
    bg_error error;
    store *s = store_open(location, &error);
    require(s, "%s", error.message);
    return s;
}

static int set_up(void **state) {
    static fixture f;
    f = (fixture){.location = "/tmp/burgersd-store-XXXXXX"};
    if (on_postgres)
        snprintf(f.location, sizeof f.location, "%s", getenv("TEST_POSTGRES"));
    else
        close(mkstemp(f.location));
    f.store = open_at(f.location);
    *state = &f;
    return 0;
}

typedef struct id_text {
    char text[STORE_ID_SIZE];
} id_text;

static id_text id_of(size_t number) {
    id_text id;
    snprintf(id.text, sizeof id.text, "%064zu", number);
    return id;
}

#define ID(number) (id_of(number).text)

enum { MOST_RUNS = 200 };

static void ignore_change(void *context, const char *id) {
    (void)context, (void)id;
}

static int tear_down(void **state) {
    fixture *f = *state;
    for (size_t i = 0; on_postgres && i < MOST_RUNS; i++) {
        store_remove(f->store, ID(i));
        if (i < 3)
            store_cancel_study(f->store, ID(i), true, ignore_change, NULL);
    }
    store_close(f->store);
    run_record_free(&f->record);
    return on_postgres ? 0 : unlink(f->location);
}

static store_status submit(store *s, size_t number, bool quick) {
    return store_submit(s,
                        &(new_run){ID(number), "{\"a\":\"'; DROP TABLE runs; --\"}",
                                   number % 2 ? "burgers" : "b22", "nsfd", quick},
                        MOST_RUNS);
}

static const double VALUES[] = {-0.0, 0x1p-1074, 0.1};

static store_status finish(store *s, const run_record *claimed, bool reusable) {
    run_outcome outcome = {
        RUN_SUCCEEDED, reusable, 1,      "{\"report\":1}", "{\"summary\":1}", 1, 1,
        1000,          false,    VALUES, COUNT_OF(VALUES)};
    return store_finish(s, claimed->attempt, claimed->id, &outcome);
}

static void assert_status(fixture *f, size_t number, run_status status) {
    assert_ok(store_get(f->store, ID(number), &f->record));
    assert_int_equal(f->record.status, status);
}

static void assert_claims(fixture *f, bool quick_only, size_t number) {
    assert_ok(store_claim(f->store, quick_only, 60, &f->record));
    assert_string_equal(f->record.id, ID(number));
}

STORE_TEST(a_result_is_invisible_until_whole_and_then_keeps_its_bits) {
    double read[COUNT_OF(VALUES)];
    assert_int_equal(store_get(s, ID(1), &f->record), STORE_NOT_FOUND);
    assert_ok(submit(s, 1, true));
    assert_claims(f, false, 1);
    assert_contains(f->record.spec.data, "DROP TABLE");
    assert_ok(store_put_chunk(s, f->record.attempt, 1, VALUES, 2));
    assert_int_equal(store_get_chunk(s, f->record.attempt, 1, read, 2), STORE_NOT_FOUND);
    assert_ok(finish(s, &f->record, true));
    store_close(s);
    s = f->store = open_at(f->location);
    assert_status(f, 1, RUN_SUCCEEDED);
    assert_string_equal(f->record.report.data, "{\"report\":1}");
    assert_ok(store_get_chunk(s, f->record.attempt, 0, read, 3));
    assert_memory_equal(read, VALUES, sizeof VALUES);
    assert_ok(store_get_chunk(s, f->record.attempt, 1, read, 2));
    assert_ok(submit(s, 1, true));
    assert_status(f, 1, RUN_SUCCEEDED);
}

STORE_TEST(a_lost_claim_cannot_write) {
    run_record stale = {0};
    assert_ok(submit(s, 1, true));
    assert_ok(store_claim(s, false, 0, &stale));
    poll(NULL, 0, 5);
    int64_t count;
    assert_ok(store_reclaim(s, &count));
    assert_int_equal(count, 1);
    assert_claims(f, false, 1);
    assert_int_equal(store_renew(s, stale.attempt, 0.5, 60), STORE_NOT_FOUND);
    assert_int_equal(store_put_chunk(s, stale.attempt, 1, VALUES, 1), STORE_NOT_FOUND);
    assert_int_equal(finish(s, &stale, true), STORE_NOT_FOUND);
    assert_ok(store_renew(s, f->record.attempt, 0.25, 60));
    assert_status(f, 1, RUN_RUNNING);
    assert_near(f->record.progress, 0.25, 0);

    assert_ok(store_cancel(s, ID(1)));
    assert_ok(submit(s, 1, true));
    assert_int_equal(finish(s, &f->record, true), STORE_NOT_FOUND);
    assert_status(f, 1, RUN_QUEUED);
    run_record_free(&stale);
}

static store_status submit_study(store *s, size_t study, size_t first, size_t count,
                                 int64_t most_queued) {
    id_text ids[8];
    new_member members[8];
    size_t pending;
    for (size_t i = 0; i < count; i++) {
        ids[i] = id_of(first + i);
        members[i] = (new_member){{ids[i].text, "{}", "b22", "sfd", true}, "{}"};
    }
    return store_submit_study(s, ID(study), "{}", members, count, most_queued, &pending);
}

STORE_TEST(direct_runs_go_first_and_slow_ones_leave_the_quick_queue) {
    assert_ok(submit_study(s, 0, 10, 2, MOST_RUNS));
    assert_ok(submit(s, 1, false));
    assert_ok(submit(s, 2, true));
    assert_claims(f, true, 2);
    assert_ok(store_release(s, f->record.attempt, true));
    assert_claims(f, true, 10);
    assert_claims(f, false, 1);
    assert_claims(f, false, 2);
    assert_claims(f, false, 11);
    assert_int_equal(store_claim(s, false, 60, &f->record), STORE_NOT_FOUND);
}

STORE_TEST(members_are_claimed_and_settled_together) {
    run_record records[8] = {0};
    size_t count = COUNT_OF(records);
    assert_ok(submit_study(s, 0, 10, 5, MOST_RUNS));
    assert_ok(submit(s, 1, true));
    assert_int_equal(store_claim_members(s, 60, records, &count), STORE_NOT_FOUND);
    assert_int_equal(count, 0);
    assert_claims(f, false, 1);
    assert_false(f->record.quick_member);

    count = 4;
    assert_ok(store_claim_members(s, 60, records, &count));
    assert_int_equal(count, 4);
    assert_status(f, 14, RUN_QUEUED);
    assert_ok(store_cancel(s, ID(11)));
    run_outcome outcome = {RUN_SUCCEEDED, true, 1, "{}", "{}", 1, 1, 3, false, VALUES, 3};
    settlement runs[4];
    for (size_t i = 0; i < count; i++)
        runs[i] = (settlement){&records[i], i == 2 ? NULL : &outcome, false};
    assert_ok(store_settle(s, runs, count));
    static const run_status expected[] = {RUN_SUCCEEDED, RUN_CANCELLED, RUN_QUEUED, RUN_SUCCEEDED};
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(runs[i].taken, i != 1);
        assert_status(f, 10 + i, expected[i]);
        run_record_free(&records[i]);
    }
    assert_claims(f, false, 12);
}

STORE_TEST(a_full_queue_changes_nothing) {
    assert_int_equal(submit_study(s, 0, 10, 3, 2), STORE_QUEUE_FULL);
    bool final;
    store_totals totals;
    assert_int_equal(store_study_is_final(s, ID(0), &final), STORE_NOT_FOUND);
    assert_ok(store_count(s, &totals));
    assert_int_equal(totals.queued, 0);
    assert_true(totals.bytes > 0);
}

static void note_member(void *context, size_t position, const char *label, run_status status,
                        const char *summary) {
    text_format(context, "%zu %s %s %s; ", position, label, run_status_names[status],
                summary ? summary : "-");
}

static void note_study(void *context, const study_record *record) {
    text_format(context, "%s %zu/%zu", run_status_names[record->status], record->finished,
                record->members);
}

static void assert_study(store *s, size_t study, const char *expected) {
    text seen = {0};
    assert_ok(store_get_study(s, ID(study), note_member, note_study, &seen));
    assert_string_equal(seen.data, expected);
    text_free(&seen);
}

STORE_TEST(cancelling_a_study_spares_what_others_asked_for) {
    assert_ok(submit_study(s, 0, 10, 4, MOST_RUNS));
    assert_ok(submit_study(s, 1, 13, 1, MOST_RUNS));
    assert_study(s, 0, "queued 0/4");
    assert_claims(f, false, 10);
    assert_ok(finish(s, &f->record, true));
    assert_ok(submit(s, 12, true));
    assert_ok(store_cancel_study(s, ID(0), false, ignore_change, NULL));
    assert_status(f, 12, RUN_QUEUED);
    assert_status(f, 13, RUN_QUEUED);
    assert_ok(store_remove(s, ID(10)));
    assert_study(s, 0, "0 {} succeeded {\"summary\":1}; 1 {} cancelled -; cancelled 2/4");
    assert_ok(submit_study(s, 0, 10, 4, MOST_RUNS));
    assert_study(s, 0, "queued 0/4");
}

static void note_run(void *context, run_record *record) {
    text_add(context, record->id + STORE_ID_SIZE - 2);
}

STORE_TEST(lists_filter_and_eviction_takes_the_least_recently_used) {
    for (size_t i = 1; i <= 4; i++) {
        assert_ok(submit(s, i, true));
        if (i < 4) {
            assert_claims(f, false, i);
            assert_ok(finish(s, &f->record, true));
        }
        poll(NULL, 0, 2);
    }
    text seen = {0};
    assert_ok(store_list(s, &(list_filter){-1, 3, -1, NULL, NULL}, note_run, &seen));
    assert_ok(store_list(s, &(list_filter){-1, 9, RUN_SUCCEEDED, "b22", "nsfd"}, note_run, &seen));
    assert_string_equal(seen.data, "4322");
    text_free(&seen);

    char evicted[STORE_ID_SIZE];
    assert_ok(store_touch(s, ID(1)));
    assert_ok(store_evict(s, 20000, "", evicted));
    assert_string_equal(evicted, ID(2));
    assert_int_equal(store_evict(s, 20000, "", evicted), STORE_NOT_FOUND);
    assert_ok(store_evict(s, 0, ID(3), evicted));
    assert_int_equal(store_evict(s, 0, ID(3), evicted), STORE_NOT_FOUND);
    assert_status(f, 4, RUN_QUEUED);
}

typedef struct claimer {
    store *store;
    size_t finished, faults;
} claimer;

static void *claim_all(void *context) {
    claimer *c = context;
    run_record record = {0};
    while (store_claim(c->store, false, 60, &record) == STORE_OK)
        ++*(finish(c->store, &record, true) == STORE_OK ? &c->finished : &c->faults);
    run_record_free(&record);
    return NULL;
}

STORE_TEST(threads_claim_each_run_once) {
    for (size_t i = 0; i < MOST_RUNS; i++)
        assert_ok(submit(s, i, i % 3));
    pthread_t threads[4];
    claimer claimers[4];
    for (size_t i = 0; i < 4; i++) {
        claimers[i] = (claimer){.store = s};
        assert_int_equal(pthread_create(&threads[i], NULL, claim_all, &claimers[i]), 0);
    }
    size_t finished = 0, faults = 0;
    for (size_t i = 0; i < 4; i++) {
        pthread_join(threads[i], NULL);
        finished += claimers[i].finished;
        faults += claimers[i].faults;
    }
    assert_int_equal(finished, MOST_RUNS);
    assert_int_equal(faults, 0);
}

#define CASE(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void) {
    const struct CMUnitTest tests[] = {
        CASE(a_result_is_invisible_until_whole_and_then_keeps_its_bits),
        CASE(a_lost_claim_cannot_write),
        CASE(direct_runs_go_first_and_slow_ones_leave_the_quick_queue),
        CASE(members_are_claimed_and_settled_together),
        CASE(a_full_queue_changes_nothing),
        CASE(cancelling_a_study_spares_what_others_asked_for),
        CASE(lists_filter_and_eviction_takes_the_least_recently_used),
        CASE(threads_claim_each_run_once),
    };
    int failures = cmocka_run_group_tests_name("SQLite", tests, NULL, NULL);
    on_postgres = getenv("TEST_POSTGRES") != NULL;
    return failures +
           (on_postgres ? cmocka_run_group_tests_name("PostgreSQL", tests, NULL, NULL) : 0);
}
