#include "cli/settings.h"

#include "base/decimal.h"
#include "base/names.h"
#include "cli/machine.h"
#include "runtime/log.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef enum flag_kind { SWITCH, TEXT, LIST, COUNT, SECONDS, BYTES } flag_kind;

typedef struct flag {
    const char *name, *placeholder;
    unsigned commands;
    flag_kind kind;
    size_t offset;
    const char *initial; /* the default; if NULL, settings_read supplies it */
    double least, most;
    const char *help;
} flag;

enum {
    SERVE = COMMAND_SERVE,
    SOLVING = COMMAND_SERVE | COMMAND_RUN | COMMAND_ANALYSE,
    ADDRESSING = COMMAND_SERVE | COMMAND_HEALTH
};

#define AT(field) offsetof(settings, field)

static const flag flags[] = {
    {"host", "ADDRESS", ADDRESSING, TEXT, AT(host), "127.0.0.1", 0, 0, "the address to listen on"},
    {"port", "N", ADDRESSING, COUNT, AT(port), "8080", 0, 65535, "the port; 0 picks a free one"},
    {"db", "FILE|URL", SERVE, TEXT, AT(db), NULL, 0, 0,
     "an SQLite file or a postgresql:// URL ($XDG_STATE_HOME/burgersd/burgersd.db)"},
    {"format", "NAME", COMMAND_RUN, TEXT, AT(format), NULL, 0, 0,
     "json, csv, pgfplots; npy for a run; markdown, latex for a study (json; a summary on a "
     "terminal)"},
    {"field", "NAMES", COMMAND_RUN, LIST, AT(field), NULL, 0, 0,
     "the outputs to print, with commas between (all; for npy, the unknown)"},
    {"columns", "NAMES", COMMAND_RUN, LIST, AT(columns), NULL, 0, 0,
     "the columns of a study's table, with commas between (all)"},
    {"pivot", "NAME", COMMAND_RUN, TEXT, AT(pivot), NULL, 0, 0,
     "puts the values of something that a study varies side by side, as in scheme"},
    {"workers", "N", SOLVING, COUNT, AT(service.workers), NULL, 0, 1024,
     "threads that solve; 0 only serves (the cores that it may use)"},
    {"token-file", "FILE", SERVE, TEXT, AT(token_file), NULL, 0, 0,
     "holds the bearer token; or set BURGERSD_TOKEN"},
    {"no-auth", "", SERVE, SWITCH, AT(no_auth), NULL, 0, 0, "ask for no token, even off loopback"},
    {"cors-origin", "ORIGIN", SERVE, LIST, AT(server.origins), NULL, 0, 0,
     "lets pages from this origin call; may be repeated"},
    {"allow-host", "NAME", SERVE, LIST, AT(server.hosts), NULL, 0, 0,
     "accepts this Host header; may be repeated"},
    {"cache-size", "SIZE", SERVE, BYTES, AT(service.cache_bytes), NULL, 1, 1e18,
     "evicts the least recently used runs and studies beyond this (never)"},
    {"log-level", "LEVEL", SERVE, TEXT, AT(log_level), "info", 0, 0, "off, error, warning or info"},
    {"client-timeout", "SECONDS", SERVE, SECONDS, AT(server.client_seconds), "30", 1, 86400,
     "for a request to arrive, and for any silence"},
    {"lease", "SECONDS", SERVE, SECONDS, AT(service.lease_seconds), "10", 1, 86400,
     "with PostgreSQL, how long a silent daemon keeps its runs"},
    {"db-timeout", "SECONDS", SERVE, SECONDS, AT(db_timeout), "5", 0.1, 86400,
     "with PostgreSQL, how long to wait for an answer"},
    {"isa", "NAME", SOLVING, TEXT, AT(isa), NULL, 0, 0,
     "baseline, avx2 or avx512 (the best that the processor has)"},
    {"max-body", "SIZE", SOLVING, BYTES, AT(server.body_bytes), "8M", 1, 1 << 30, "of a request"},
    {"max-expression-length", "N", SOLVING, COUNT, AT(expression_length), "4096", 128,
     LONGEST_EXPRESSION, "characters, not counting spaces"},
    {"max-expression-depth", "N", SOLVING, COUNT, AT(expression_depth), "64", 8, DEEPEST_EXPRESSION,
     "levels of nesting"},
    {"max-intervals", "N", SOLVING, COUNT, AT(service.policy.intervals), "1e7", 2, 1e10,
     "of a grid"},
    {"max-output-values", "N", SOLVING, COUNT, AT(service.policy.output_values), "2e7", 1, 1e11,
     "in all the fields and series of a run"},
    {"max-frames", "N", SOLVING, COUNT, AT(service.policy.frames), "100001", 1, 1e7,
     "output times"},
    {"max-unknowns", "N", SOLVING, COUNT, AT(service.policy.unknowns), "32", 1, 32, "of a problem"},
    {"max-quantities", "N", SOLVING, COUNT, AT(service.policy.quantities), "64", 0, 1024,
     "of a run"},
    {"max-table-rows", "N", SOLVING, COUNT, AT(service.policy.table_rows), "100000", 2, 1e7,
     "in each table"},
    {"max-node-steps", "N", SOLVING, COUNT, AT(service.policy.node_steps), "1e13", 1, 9e15,
     "intervals times steps"},
    {"max-seconds", "SECONDS", SOLVING, SECONDS, AT(service.policy.seconds), "3600", 1e-3, 1e9,
     "of a run"},
    {"max-memory", "SIZE", SOLVING, BYTES, AT(service.policy.bytes), NULL, 1, 1e18,
     "for all runs at once (60% of what it may use)"},
    {"max-study-runs", "N", SOLVING, COUNT, AT(service.most_study_runs), "10000", 1, 1e7,
     "runs in a study"},
    {"max-queued", "N", SERVE, COUNT, AT(service.most_queued), "100000", 0, 1e9,
     "runs waiting for a worker"},
};

/* K, M, G and T are powers of 1024, with or without "B" or "iB". */
static double unit_of(const char *suffix) {
    const char *units = "KMGT",
               *unit = *suffix ? strchr(units, toupper((unsigned char)*suffix)) : NULL;
    const char *rest = suffix + (unit != NULL);
    if (*rest && strcasecmp(rest, "B") != 0 && !(unit && strcasecmp(rest, "iB") == 0))
        return NAN;
    return unit ? ldexp(1, 10 * (int)(unit - units + 1)) : 1;
}

static bool set_number(const flag *f, const char *source, const char *value, double *target,
                       bg_error *error) {
    char *end;
    double number = strtod(value, &end);
    number *= end == value       ? NAN
              : f->kind == BYTES ? unit_of(end + strspn(end, " "))
              : *end             ? NAN
                                 : 1;
    if (number >= f->least && number <= f->most && (f->kind != COUNT || number == floor(number))) {
        *target = number;
        return true;
    }
    if (f->kind == BYTES)
        return REFUSE(error, "usage", "",
                      "%s cannot be '%s'; give a size such as 500M or 2G, up to %.3g bytes", source,
                      value, f->most);
    return REFUSE(error, "usage", "", "%s cannot be '%s'; give a %snumber from %s to %s", source,
                  value, f->kind == COUNT ? "whole " : "", decimal(f->least).text,
                  decimal(f->most).text);
}

static bool set(settings *out, const flag *f, const char *source, const char *value,
                bg_error *error) {
    void *target = (char *)out + f->offset;
    if (f->kind == SWITCH) {
        bool on = *(bool *)target =
            strcmp(value, "1") == 0 || names_match(value, "true") || names_match(value, "yes");
        return on || strcmp(value, "0") == 0 || names_match(value, "false") ||
               names_match(value, "no") ||
               REFUSE(error, "usage", "", "%s cannot be '%s'; give true or false", source, value);
    }
    if (f->kind != TEXT && f->kind != LIST)
        return set_number(f, source, value, target, error);
    if (!*value)
        return REFUSE(error, "usage", "", "%s is empty; give it a value, or leave it out", source);
    const char **string = target;
    text joined = {0};
    bool appending = f->kind == LIST && *string;
    text_format(&joined, "%s%s%s", appending ? *string : "", appending ? "," : "", value);
    *string = joined.failed ? NULL : arena_string(&out->memory, joined.data);
    text_free(&joined);
    return *string || OUT_OF_MEMORY(error);
}

static bool read_environment(command which, settings *out, bg_error *error) {
    for (const flag *f = flags; f < flags + COUNT_OF(flags); f++) {
        char variable[64];
        snprintf(variable, sizeof variable, "BURGERSD_%s", f->name);
        for (char *c = variable; *c; c++)
            *c = (char)(*c == '-' ? '_' : toupper((unsigned char)*c));
        const char *value = f->commands & which ? getenv(variable) : NULL;
        value = value && *value ? value : f->initial;
        if (value && !set(out, f, variable, value, error))
            return false;
    }
    return true;
}

/* Reads the flag at arguments[*index], and its value if that follows. */
static bool read_flag(command which, int count, char **arguments, int *index, settings *out,
                      bg_error *error) {
    char source[64];
    const char *argument = arguments[*index], *equals = strchr(argument, '=');
    snprintf(source, sizeof source, "%.*s", (int)strcspn(argument, "="), argument);
    name_hint hint = {.typed = source + strspn(source, "-")};
    for (const flag *f = flags; f < flags + COUNT_OF(flags); f++) {
        if (!(f->commands & which))
            continue;
        name_hint_offer(&hint, f->name);
        if (strncmp(source, "--", 2) != 0 || strcmp(source + 2, f->name) != 0)
            continue;
        if (!equals && f->kind != SWITCH && *index + 1 == count)
            return REFUSE(error, "usage", "", "%s needs a value, as in %s %s", source, source,
                          f->placeholder);
        return set(out, f, source,
                   equals              ? equals + 1
                   : f->kind == SWITCH ? "true"
                                       : arguments[++*index],
                   error);
    }
    if (name_hint_nearest(&hint))
        return REFUSE(error, "usage", "", "there is no flag %s here; did you mean --%s?", source,
                      name_hint_nearest(&hint));
    return REFUSE(error, "usage", "", "there is no flag %s here; --help lists them", source);
}

static bool choose_isa(settings *out, bg_error *error) {
    name_hint hint = {.typed = out->isa};
    for (isa set = 0; out->isa && set < ISA_COUNT; set++) {
        if (!isa_available(set))
            continue;
        if (names_match(out->isa, isa_name(set))) {
            out->service.policy.set = set;
            return true;
        }
        name_hint_offer(&hint, isa_name(set));
    }
    return !out->isa || REFUSE(error, "usage", "",
                               "this processor has no instruction set '%s'; for --isa or "
                               "BURGERSD_ISA, choose from: %s",
                               out->isa, name_hint_list(&hint));
}

static bool choose_log_level(const settings *out, bg_error *error) {
    name_hint hint = {.typed = out->log_level};
    for (log_level level = 0; level < LOG_LEVELS; level++) {
        if (names_match(out->log_level, log_level_names[level])) {
            log_set_level(level);
            return true;
        }
        name_hint_offer(&hint, log_level_names[level]);
    }
    return REFUSE(error, "usage", "", "--log-level cannot be '%s'; %s", out->log_level,
                  name_hint_sentence(&hint));
}

bool settings_read(command which, int count, char **arguments, settings *out, bg_error *error) {
    *out = (settings){.service = {.policy = run_policy_default(),
                                  .workers = machine_cores(),
                                  .cache_bytes = INFINITY}};
    out->service.policy.bytes = 0.6 * machine_memory();
    if (!read_environment(which, out, error))
        return false;
    for (int i = 0; i < count; i++) {
        const char *argument = arguments[i];
        if (strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0)
            return out->help = true;
        if (argument[0] == '-' && argument[1]) {
            if (!read_flag(which, count, arguments, &i, out, error))
                return false;
        } else if (which & (COMMAND_RUN | COMMAND_ANALYSE) && !out->file) {
            out->file = argument;
        } else {
            return REFUSE(error, "usage", "", "'%s' is one argument too many; see --help",
                          argument);
        }
    }
    out->service.policy.expression =
        (syntax_limits){(size_t)out->expression_length, (int)out->expression_depth};
    return choose_isa(out, error) && (which != COMMAND_SERVE || choose_log_level(out, error));
}

void settings_print_help(command which, FILE *to) {
    for (const flag *f = flags; f < flags + COUNT_OF(flags); f++) {
        if (!(f->commands & which))
            continue;
        fprintf(to, "  --%s %-*s %s", f->name, 24 - (int)strlen(f->name), f->placeholder, f->help);
        if (f->initial)
            fprintf(to, " (%s)", f->initial);
        fputc('\n', to);
    }
}
