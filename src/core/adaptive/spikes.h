/* Narrow ranges of u in which the equation differs from what it is on both sides, as it does for a
 * latent heat. If no node has a value in one, nothing else shows that it is there. */
#pragma once

#include "core/problem.h"

enum { MOST_SPIKES = 16 };

typedef struct spikes {
    double reach; /* of |u|, that has been searched */
    size_t count;
    double low[MOST_SPIKES], high[MOST_SPIKES];
} spikes;

struct model;

/* Searches further for the model's spikes if |u| may reach `size`. Marks the arena if memory runs
 * out. */
void spikes_find(struct model *m, double size, arena *memory);

typedef enum spike_miss {
    MISSED_NONE,
    MISSED_IN_TIME, /* all of u that crosses one does so between two stages */
    MISSED_IN_SPACE /* u crosses one between two nodes */
} spike_miss;

struct mesh;

/* Of the step that the mesh has just tried. */
spike_miss spikes_look(const spikes *known, const struct mesh *m);
