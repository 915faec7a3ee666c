/* burgersd serve. */
#include "cli/commands.h"
#include "problem/problem.h"

#include <errno.h>
#include <limits.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

/* Makes $XDG_STATE_HOME/burgersd, and gives the path of a file in it. */
static bool state_path(const char *name, char path[PATH_MAX], bg_error *error) {
    const char *state = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
    bool has_state = state && *state == '/';
    if (!has_state && !(home && *home))
        return REFUSE(error, "usage", "",
                      "neither XDG_STATE_HOME nor HOME is set; give --db a file");
    snprintf(path, PATH_MAX, "%s%s/burgersd/%s", has_state ? state : home,
             has_state ? "" : "/.local/state", name);
    for (char *slash = path; (slash = strchr(slash + 1, '/')) != NULL; *slash = '/') {
        *slash = '\0';
        if (mkdir(path, 0700) != 0 && errno != EEXIST)
            return REFUSE(error, "usage", "", "cannot make %s: %s; give --db a file", path,
                          strerror(errno));
    }
    return true;
}

static bool read_token(const settings *given, text *token, bg_error *error) {
    const char *variable = getenv("BURGERSD_TOKEN");
    if (given->token_file && !read_file(given->token_file, 4096, token, error))
        return false;
    text_add(token, !given->token_file && variable ? variable : "");
    if (token->failed)
        return OUT_OF_MEMORY(error);
    while (token->length > 0 && strchr(" \t\r\n", token->data[token->length - 1]))
        token->data[--token->length] = '\0';
    bool usable = token->length > 0 || !given->token_file;
    for (size_t i = 0; i < token->length; i++)
        usable = usable && token->data[i] > ' ' && token->data[i] < 0x7f;
    if (!usable)
        return REFUSE(error, "usage", "",
                      "the token in %s is empty, or is not one word of plain ASCII; make one with: "
                      "openssl rand -hex 32",
                      given->token_file ? given->token_file : "BURGERSD_TOKEN");
    if (token->length > 0 && given->no_auth)
        return REFUSE(error, "usage", "", "a token is set, and so is --no-auth; keep one");
    return true;
}

static bool make_token(text *token, bg_error *error) {
    unsigned char bytes[24];
    if (getrandom(bytes, sizeof bytes, 0) != sizeof bytes)
        return REFUSE(error, "usage", "", "cannot make a token: %s; set BURGERSD_TOKEN",
                      strerror(errno));
    for (size_t i = 0; i < sizeof bytes; i++)
        text_format(token, "%02x", bytes[i]);
    return !token->failed || OUT_OF_MEMORY(error);
}

/* Threads inherit the mask, so only the main one, which asks, gets these signals. */
static sigset_t block_stop_signals(void) {
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGTERM);
    sigaddset(&stops, SIGINT);
    pthread_sigmask(SIG_BLOCK, &stops, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* A limit on file size is then a full disk like any other. */
    return stops;
}

static bool serve_from(store *opened, settings *given, text *token, bg_error *error) {
    sigset_t stops = block_stop_signals();
    listener listening;
    if (!listener_open(given->host, (int)given->port, &listening, error))
        return false;
    bool fresh_token = token->length == 0 && !listening.loopback && !given->no_auth;
    if (fresh_token && !make_token(token, error))
        return false;
    given->server.token = token->length ? token->data : NULL;

    service *served = service_start(opened, &given->service, error);
    server *serving = served ? server_start(served, &listening, &given->server, error) : NULL;
    if (serving) {
        printf("listening on %s\n", listening.url);
        if (fresh_token)
            printf("token: %s\n", token->data);
        fflush(stdout);
        while (sigtimedwait(&stops, NULL, &(struct timespec){.tv_sec = 1}) < 0)
            server_sweep(serving);
    }
    store_hurry(opened);
    server_stop(serving);
    service_stop(served);
    return serving != NULL;
}

int command_serve(settings *given, bg_error *error) {
#ifdef M_ARENA_MAX
    /* Each of glibc's arenas takes 64 MiB of address space, and keeps what it once held. */
    mallopt(M_ARENA_MAX, (int)given->service.workers / 2 + 2);
    /* By default, each small run would give its memory back to the kernel and fault it in again. */
    mallopt(M_MMAP_THRESHOLD, 1 << 20);
    mallopt(M_TRIM_THRESHOLD, 2 << 20);
#endif
    char default_db[PATH_MAX], journal[PATH_MAX + 16];
    text token = {0};
    bool usable = read_token(given, &token, error) &&
                  (given->db || state_path("burgersd.db", default_db, error));
    const char *location = given->db ? given->db : default_db;
    store *opened =
        usable ? store_open(location, (store_settings){ENGINE_REVISION, given->db_timeout}, error)
               : NULL;
    if (opened && !store_is_shared(opened)) {
        snprintf(journal, sizeof journal, "%s-crashes", location);
        given->service.crash_journal = journal;
    } else if (opened && state_path("crashes", journal, &(bg_error){0})) {
        given->service.crash_journal = journal;
    }
    bool served = opened && serve_from(opened, given, &token, error);
    given->service.crash_journal = NULL;
    store_close(opened);
    text_free(&token);
    return served ? EXIT_OK : usable ? EXIT_FAILED : EXIT_BAD_INPUT;
}
