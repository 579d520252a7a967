/* Decides what becomes of unsynced changes when the power fails. */
#ifndef FAULT_SIM_LUCK_H
#define FAULT_SIM_LUCK_H

#include "support/random.h"

enum { SIM_ODDS_SCALE = 8 };

struct sim_luck {
    struct random random;
    unsigned keep_odds; /* of SIM_ODDS_SCALE */
};

/* Odds that vary from file to file reach states that a fair coin would not, such as one file
 * whole and another lost. */
static inline struct sim_luck sim_luck_draw(struct random *random) {
    const unsigned keep_odds = (unsigned)random_below(random, SIM_ODDS_SCALE + 1);
    return (struct sim_luck){{random_next(random)}, keep_odds};
}

static inline bool sim_luck_keeps(struct sim_luck *luck) {
    return random_below(&luck->random, SIM_ODDS_SCALE) < luck->keep_odds;
}

#endif
