#include "service/crash.h"

#include "base/arena.h"
#include "runtime/log.h"
#include "wire/outcome.h"

#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

enum { MOST_CRASHES = 3 };

static const int fatal_signals[] = {SIGSEGV, SIGABRT, SIGBUS, SIGFPE, SIGILL};
static struct sigaction earlier_actions[COUNT_OF(fatal_signals)];
static char journal_path[PATH_MAX];
static _Thread_local const char *volatile solving;

static void record_crash(int number) {
    int journal =
        solving ? open(journal_path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600) : -1;
    if (journal >= 0 && write(journal, solving, ID_LENGTH) >= 0)
        close(journal);
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &earlier_actions[i], NULL);
    raise(number);
}

static void count_crashes(store *s, const char *path) {
    FILE *journal = fopen(path, "rbe");
    if (!journal)
        return;
    text report = {0};
    put_bare_failure(&report, "crashed",
                     "solving this run brought the daemon down three times, which is a fault in "
                     "burgersd; please report the spec, and try another scheme meanwhile");
    for (char id[ID_SIZE] = ""; !report.failed && fread(id, ID_LENGTH, 1, journal) == 1;) {
        log_line(LOG_ERROR, "crash", "run", id, NULL);
        store_note_crash(s, id, MOST_CRASHES, report.data);
    }
    text_free(&report);
    fclose(journal);
    unlink(path);
}

void crash_watch(store *s, const char *path) {
    count_crashes(s, path);
    bool watching = journal_path[0];
    snprintf(journal_path, sizeof journal_path, "%s", path);
    struct sigaction action = {.sa_handler = record_crash, .sa_flags = SA_ONSTACK};
    for (size_t i = 0; !watching && i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &action, &earlier_actions[i]);
}

void crash_prepare_thread(void *stack, size_t size) {
    stack_t present;
    if (sigaltstack(NULL, &present) == 0 && (present.ss_flags & SS_DISABLE))
        sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = size}, NULL);
}

void crash_blame(const char *id) {
    solving = id;
}
