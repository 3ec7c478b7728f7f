#include "engine/chain.h"

#include "base/memory.h"

#include <stdlib.h>

void chain_init(struct chain *chain, const struct stages *stages, const struct kernel *kernel)
{
    *chain =
        (struct chain){kernel, stages->count, memory_new(stages->count, sizeof *chain->stages)};
    for (size_t i = 0; i < stages->count; i++)
        block_stage_prepare(&chain->stages[i], &stages->items[i]);
}

void chain_free(struct chain *chain)
{
    free(chain->stages);
}
