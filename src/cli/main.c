/* The entry point of burgersd: picks the subcommand, reads its settings, runs it, and prints any
 * error on standard error. */
#include "base/names.h"
#include "cli/commands.h"
#include "wire/load.h"

#include <string.h>

static const struct {
    const char *name, *arguments, *summary;
    command which;
    int (*perform)(settings *given, bg_error *error);
} commands[] = {
    {"serve", "[FLAG...]", "Serve the API and the web page.", COMMAND_SERVE, command_serve},
    {"run", "FILE [FLAG...]", "Solve a spec or a study, with no server; - is standard input.",
     COMMAND_RUN, command_run},
    {"analyse", "FILE [FLAG...]",
     "Find the order and stability of a spec's scheme, and run nothing.", COMMAND_ANALYSE,
     command_analyse},
    {"health", "[FLAG...]", "Exit with 0 if the daemon at --host and --port is ready.",
     COMMAND_HEALTH, command_health},
};

static void print_usage(FILE *to) {
    fputs(
        "burgersd solves PDEs in time and one coordinate, as a service or from a file.\n\nUsage:\n",
        to);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(to, "  burgersd %s %-*s %s\n", commands[i].name, 21 - (int)strlen(commands[i].name),
                commands[i].arguments, commands[i].summary);
    fputs("  burgersd --version\n\nExample:\n  echo '{\"equation\": \"burgers\", \"t_end\": 1}' | "
          "burgersd run -\n\n"
          "Each command has its own --help.\n",
          to);
}

static int perform(size_t index, int count, char **arguments, bg_error *error) {
    settings given;
    int status = EXIT_OK;
    if (!settings_read(commands[index].which, count, arguments, &given, error)) {
        status = EXIT_BAD_INPUT;
    } else if (given.help) {
        printf("Usage: burgersd %s %s\n%s\n\nFlags, with their defaults. Each is also a variable: "
               "--max-body is BURGERSD_MAX_BODY.\n",
               commands[index].name, commands[index].arguments, commands[index].summary);
        settings_print_help(commands[index].which, stdout);
    } else {
        load_setup();
        status = commands[index].perform(&given, error);
    }
    arena_free(&given.memory);
    return status;
}

int main(int argc, char **argv) {
    if (argc < 2 || strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
        strcmp(argv[1], "help") == 0) {
        print_usage(argc < 2 ? stderr : stdout);
        return argc < 2 ? EXIT_BAD_INPUT : EXIT_OK;
    }
    if (strcmp(argv[1], "--version") == 0) {
        printf("burgersd %s\n", bg_version());
        return EXIT_OK;
    }
    bg_error error = {0};
    name_hint hint = {.typed = argv[1]};
    size_t index = 0;
    for (; index < COUNT_OF(commands) && strcmp(argv[1], commands[index].name) != 0; index++)
        name_hint_offer(&hint, commands[index].name);
    int status = EXIT_BAD_INPUT;
    if (index < COUNT_OF(commands))
        status = perform(index, argc - 2, argv + 2, &error);
    else
        error_set(&error, "usage", "", "there is no command '%s'; %s", argv[1],
                  name_hint_sentence(&hint));
    if (status != EXIT_OK && error.code)
        fprintf(stderr, "burgersd: %s%s%s\n", error.pointer, error.pointer[0] ? ": " : "",
                error.message);
    return status;
}
