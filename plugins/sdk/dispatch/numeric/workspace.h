/* A workspace is memory that is taken in pieces and given back all at once. It holds nothing
 * between dispatches, and so lives outside the state that the core saves. */
#ifndef GRIDBID_WORKSPACE_H
#define GRIDBID_WORKSPACE_H

#include "memory.h"

typedef struct workspace {
  struct gb_host *host;
  struct chunk *chunk; /* the newest, which is the largest */
  size_t used;
} workspace;

/* Neither returns NULL. */
void *workspace_take(workspace *w, size_t count, size_t size);
void *workspace_zeros(workspace *w, size_t count, size_t size);
void workspace_reset(workspace *w);
void workspace_free(workspace *w);

#define TAKE(w, type, count) ((type *)workspace_take(w, (size_t)(count), sizeof(type)))
#define ZEROS(w, type, count) ((type *)workspace_zeros(w, (size_t)(count), sizeof(type)))

#endif
