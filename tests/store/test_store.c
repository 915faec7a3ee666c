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

enum { REVISION = 7 };

static store *open_at(const char *location, int revision) {
    bg_error error;
    store *s = store_open(location, (store_settings){revision, 60}, &error);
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
    f.store = open_at(f.location, REVISION);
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

static store *reopen(fixture *f, int revision) {
    store_close(f->store);
    return f->store = open_at(f->location, revision);
}

static void sweep(store *s) {
    while (store_sweep_runs(s) == STORE_OK ||
           store_sweep_studies(s, ignore_change, NULL) == STORE_OK) {
    }
}

static int64_t cached_bytes(store *s) {
    store_totals totals;
    assert_ok(store_count(s, &totals));
    return totals.cached_bytes;
}

/* Whatever a test did, the bytes that were counted in must all be counted out. */
static int tear_down(void **state) {
    fixture *f = *state;
    for (size_t i = 0; i < MOST_RUNS; i++) {
        store_remove(f->store, ID(i));
        if (i < 3)
            store_remove_study(f->store, ID(i));
    }
    sweep(f->store);
    assert_int_equal(cached_bytes(f->store), 0);
    store_close(f->store);
    run_record_free(&f->record);
    if (!on_postgres)
        remove_store(f->location);
    return 0;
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
    return store_finish(s, claimed, &outcome);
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
    s = reopen(f, REVISION);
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
    assert_int_equal(store_check_claim(s, stale.attempt), STORE_NOT_FOUND);
    assert_int_equal(store_put_chunk(s, stale.attempt, 1, VALUES, 1), STORE_NOT_FOUND);
    assert_int_equal(finish(s, &stale, true), STORE_NOT_FOUND);
    renewal claims[] = {{f->record.attempt, 0.25, false}, {stale.attempt, 0.5, true}};
    assert_ok(store_renew(s, claims, 2, 60));
    assert_true(claims[0].renewed && !claims[1].renewed);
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
        runs[i] = (settlement){.claimed = &records[i], .outcome = i == 2 ? NULL : &outcome};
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

typedef struct seen_study {
    study_record record;
    bool finished[8];
    text rows;
} seen_study;

static void note_study(void *context, const study_record *record) {
    ((seen_study *)context)->record = *record;
}

static void note_finished(void *context, const member_record *member) {
    ((seen_study *)context)->finished[member->position] = true;
}

static void note_member(void *context, const member_record *member) {
    seen_study *seen = context;
    if (seen->finished[member->position])
        text_format(&seen->rows, "%zu %s %s %s; ", member->position, member->label,
                    run_status_names[member->status], member->summary ? member->summary : "-");
}

static void assert_study(store *s, size_t study, const char *expected) {
    seen_study seen = {0};
    assert_ok(store_get_study(s, ID(study), note_study, note_finished, &seen));
    assert_ok(store_get_members(s, seen.record.serial, 0, seen.record.members, note_member, &seen));
    text_format(&seen.rows, "%s %zu/%zu", run_status_names[seen.record.status],
                seen.record.finished, seen.record.members);
    assert_string_equal(seen.rows.data, expected);
    text_free(&seen.rows);
}

STORE_TEST(cancelling_a_study_spares_what_others_asked_for) {
    assert_ok(submit_study(s, 0, 10, 4, MOST_RUNS));
    assert_ok(submit_study(s, 1, 13, 1, MOST_RUNS));
    assert_study(s, 0, "queued 0/4");
    assert_claims(f, false, 10);
    assert_ok(finish(s, &f->record, true));
    assert_ok(submit(s, 12, true));
    assert_ok(store_cancel_study(s, ID(0), ignore_change, NULL));
    assert_status(f, 12, RUN_QUEUED);
    assert_status(f, 13, RUN_QUEUED);
    assert_ok(store_remove(s, ID(10)));
    assert_study(s, 0, "0 {} succeeded {\"summary\":1}; 1 {} cancelled -; cancelled 2/4");
    assert_ok(submit_study(s, 0, 10, 4, MOST_RUNS));
    assert_study(s, 0, "queued 0/4");
}

static void finish_all(fixture *f) {
    while (store_claim(f->store, false, 60, &f->record) == STORE_OK)
        assert_ok(finish(f->store, &f->record, true));
}

STORE_TEST(a_finished_study_keeps_its_numbers) {
    static const char whole[] = "0 {} succeeded {\"summary\":1}; succeeded 1/1";
    assert_ok(submit_study(s, 0, 10, 1, MOST_RUNS));
    finish_all(f);
    assert_ok(store_remove(s, ID(10)));
    assert_ok(submit(s, 10, true));
    assert_study(s, 0, whole);
    assert_ok(store_cancel(s, ID(10)));
    assert_study(s, 0, whole);
    assert_ok(submit_study(s, 0, 10, 1, MOST_RUNS));
    assert_ok(store_remove(s, ID(10)));
    assert_study(s, 0, whole);
}

STORE_TEST(a_cancelled_row_takes_a_later_result) {
    assert_ok(submit_study(s, 0, 10, 1, MOST_RUNS));
    assert_ok(store_cancel(s, ID(10)));
    assert_study(s, 0, "0 {} cancelled -; succeeded 1/1");
    assert_ok(submit(s, 10, true));
    finish_all(f);
    assert_study(s, 0, "0 {} succeeded {\"summary\":1}; succeeded 1/1");
}

STORE_TEST(no_engine_claims_the_runs_of_a_newer_one) {
    run_record records[2] = {0};
    size_t count = COUNT_OF(records);
    assert_ok(submit_study(s, 0, 10, 1, MOST_RUNS));
    s = reopen(f, REVISION + 1);
    assert_ok(submit(s, 1, true));
    assert_ok(submit_study(s, 1, 11, 1, MOST_RUNS));
    s = reopen(f, REVISION);
    assert_ok(store_claim_members(s, 60, records, &count));
    assert_int_equal(count, 1);
    assert_string_equal(records[0].id, ID(10));
    assert_int_equal(store_claim(s, false, 60, &f->record), STORE_NOT_FOUND);
    assert_int_equal(store_claim(s, true, 60, &f->record), STORE_NOT_FOUND);
    assert_ok(store_release(s, records[0].attempt, false));
    reopen(f, REVISION + 2);
    assert_claims(f, false, 1);
    assert_claims(f, false, 10);
    assert_claims(f, false, 11);
    run_record_free(&records[0]);
}

static void note_run(void *context, run_record *record) {
    text_add(context, record->id + STORE_ID_SIZE - 2);
}

static void note_id(void *context, const char *id) {
    text_add(context, id + STORE_ID_SIZE - 2);
}

/* `expected` has the last digit of each id that goes. */
static void assert_evicts(store *s, int64_t most_bytes, const char *spared, const char *expected) {
    text seen = {0};
    while (store_evict(s, most_bytes, spared, note_id, &seen) == STORE_OK)
        sweep(s);
    assert_string_equal(seen.length ? seen.data : "", expected);
    text_free(&seen);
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

    assert_ok(store_touch(s, ID(1)));
    assert_evicts(s, 20000, "", "2");
    assert_evicts(s, 0, ID(3), "1");
    assert_status(f, 4, RUN_QUEUED);
}

static void let_go(store *s, hold *held) {
    store_let_go(s, held);
    assert_ok(store_renew(s, NULL, 0, 60));
}

STORE_TEST(what_is_held_is_not_evicted_and_can_be_read_after_its_removal) {
    hold held = {0};
    double read[COUNT_OF(VALUES)];
    assert_ok(store_hold(s, &held, ID(1), 60));
    assert_ok(submit(s, 1, true));
    assert_ok(submit(s, 2, true));
    finish_all(f);
    assert_evicts(s, 0, "", "2");
    assert_status(f, 1, RUN_SUCCEEDED);
    attempt stored = f->record.attempt;
    assert_ok(store_remove(s, ID(1)));
    sweep(s);
    assert_int_equal(store_get(s, ID(1), &f->record), STORE_NOT_FOUND);
    assert_ok(store_get_chunk(s, stored, 0, read, COUNT_OF(read)));
    let_go(s, &held);
    sweep(s);
    assert_int_equal(store_get_chunk(s, stored, 0, read, COUNT_OF(read)), STORE_NOT_FOUND);
}

STORE_TEST(studies_count_and_go_once_they_take_half_the_cache) {
    assert_ok(submit_study(s, 0, 13, 1, MOST_RUNS));
    assert_ok(submit_study(s, 1, 14, 1, MOST_RUNS));
    finish_all(f);
    assert_ok(submit_study(s, 2, 15, 1, MOST_RUNS));
    assert_evicts(s, 5000, "", "34");
    assert_true(cached_bytes(s) > 1000);
    assert_evicts(s, 0, ID(13), "1");
    assert_evicts(s, 0, "", "0");
    assert_study(s, 2, "queued 0/1");
}

STORE_TEST(removing_a_study_cancels_its_runs_and_drops_their_chunks) {
    hold held = {0};
    double read[2];
    assert_ok(submit_study(s, 0, 10, 2, MOST_RUNS));
    assert_claims(f, false, 10);
    attempt storing = f->record.attempt;
    assert_ok(store_put_chunk(s, storing, 1, VALUES, 2));
    assert_ok(store_hold(s, &held, ID(0), 60));
    assert_ok(store_remove_study(s, ID(0)));
    sweep(s);
    assert_status(f, 10, RUN_CANCELLED);
    assert_status(f, 11, RUN_CANCELLED);
    assert_int_equal(store_get_chunk(s, storing, 1, read, 2), STORE_NOT_FOUND);
    let_go(s, &held);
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
        CASE(a_finished_study_keeps_its_numbers),
        CASE(a_cancelled_row_takes_a_later_result),
        CASE(no_engine_claims_the_runs_of_a_newer_one),
        CASE(what_is_held_is_not_evicted_and_can_be_read_after_its_removal),
        CASE(studies_count_and_go_once_they_take_half_the_cache),
        CASE(removing_a_study_cancels_its_runs_and_drops_their_chunks),
        CASE(threads_claim_each_run_once),
    };
    int failures = cmocka_run_group_tests_name("SQLite", tests, NULL, NULL);
    on_postgres = getenv("TEST_POSTGRES") != NULL;
    return failures +
           (on_postgres ? cmocka_run_group_tests_name("PostgreSQL", tests, NULL, NULL) : 0);
}
