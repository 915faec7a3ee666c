/* Decides where an element is cut. Halving costs a rejected step for each level, so an element that
 * must hold a much thinner layer is cut at once into pieces that widen away from the layer. */
#pragma once

#include "solvers/adaptive/space/mesh.h"

/* Writes the new edges inside element e, at least one and at most `room`, and returns their number.
 * A layer at an end or a jump has been diffusing for the time `layer_age`; 0 means that none is
 * expected. */
size_t grading_split(const mesh *m, size_t e, double layer_age, size_t room, edge *out);

/* Whether elements e and e + 1, as one, would be in proportion to their neighbours. */
bool grading_allows_merge(const mesh *m, size_t e);

/* The largest tail/allowed that shows an unresolved layer at an end or a jump, or 0 if
 * none does. */
double grading_layer_excess(const mesh *m);
