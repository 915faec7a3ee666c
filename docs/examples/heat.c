/* cc heat.c $(pkg-config --cflags --libs burgers) */
#include <burgers/burgers.h>
#include <stdio.h>

int main(void) {
    bg_spec *spec = bg_spec_new();
    bg_spec_set_equation(spec, "u_t = nu*u_xx");
    bg_spec_set_parameter(spec, "nu", 0.1);
    bg_spec_set_initial(spec, "sin(pi*x)");
    bg_spec_set_boundary(spec, BG_LEFT, "u = 0");
    bg_spec_set_boundary(spec, BG_RIGHT, "u = 0");
    bg_spec_set_t_end(spec, 1);
    bg_spec_set_output_x(spec, (const double[]){0.5}, 1);

    bg_error error;
    bg_problem *problem = bg_problem_new(spec, &error);
    bg_spec_free(spec);
    if (!problem) {
        fprintf(stderr, "%s: %s\n", error.pointer, error.message);
        return 2;
    }
    bg_result *result = bg_solve(problem, NULL, NULL);
    bg_problem_free(problem);

    const char *message = "out of memory";
    bool good = result && !bg_result_failure(result, &message, NULL) &&
                !bg_result_warning(result, 0, &message);
    for (size_t i = 0; good && i < bg_result_frames(result); i++)
        printf("u(0.5, %g) = %.6f\n", bg_result_t(result)[i], bg_result_u(result)[i]);
    if (!good)
        fprintf(stderr, "%s\n", message);
    bg_result_free(result);
    return !good;
}
