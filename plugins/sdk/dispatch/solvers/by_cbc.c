#include "by_cbc.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATH_ROOM = 4096, NAME_ROOM = 16 };

typedef struct files {
  char folder[PATH_ROOM];
  char model[PATH_ROOM + NAME_ROOM], answer[PATH_ROOM + NAME_ROOM], log[PATH_ROOM + NAME_ROOM];
} files;

static int make_folder(files *f) {
  const char *place = getenv("TMPDIR");
  snprintf(f->folder, sizeof f->folder, "%s/gridbid-cbc-XXXXXX", place && *place ? place : "/tmp");
  if (!mkdtemp(f->folder)) return 0;
  snprintf(f->model, sizeof f->model, "%s/model.mps", f->folder);
  snprintf(f->answer, sizeof f->answer, "%s/answer", f->folder);
  snprintf(f->log, sizeof f->log, "%s/log", f->folder);
  return 1;
}

static void remove_folder(const files *f) {
  unlink(f->model);
  unlink(f->answer);
  unlink(f->log);
  rmdir(f->folder);
}

static int run_cbc(files *f, const search_limits *limits) {
  char gap[32], nodes[32];
  /* This keeps within the gap whether cbc measures it against the answer or against the bound. */
  snprintf(gap, sizeof gap, "%.9g", limits->gap / (1 + limits->gap));
  snprintf(nodes, sizeof nodes, "%d", limits->nodes);
  char *words[] = {"cbc", f->model, "ratioGap",     gap,       "maxNodes",
                   nodes, "solve",  "saveSolution", f->answer, NULL};
  posix_spawn_file_actions_t streams;
  if (posix_spawn_file_actions_init(&streams)) return CBC_FAILED;
  posix_spawn_file_actions_addopen(&streams, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&streams, STDOUT_FILENO, f->log, O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_adddup2(&streams, STDOUT_FILENO, STDERR_FILENO);
  pid_t child;
  int error = posix_spawnp(&child, "cbc", &streams, NULL, words, environ), ending = 0;
  posix_spawn_file_actions_destroy(&streams);
  if (error) return error == ENOENT || error == EACCES ? NO_CBC : CBC_FAILED;
  while (waitpid(child, &ending, 0) < 0 && errno == EINTR) continue;
  return WIFEXITED(ending) && WEXITSTATUS(ending) == 0 ? OPTIMAL : CBC_FAILED;
}

static int starts_with(const char *line, const char *words) {
  return strncmp(line, words, strlen(words)) == 0;
}

static int says_infeasible(const char *line) {
  return starts_with(line, "Problem is infeasible") ||
         starts_with(line, "Pre-processing says infeasible") ||
         (starts_with(line, "Result - ") && strstr(line, "infeasible"));
}

/* cbc gives its status and its bound only in its log. If the log has no bound, the answer is
 * optimal. */
static int read_log(const files *f, mixed *m) {
  FILE *log = fopen(f->log, "r");
  if (!log) return CBC_FAILED;
  int status = CBC_FAILED;
  m->bound = NAN;
  for (char line[256]; fgets(line, sizeof line, log);) {
    if (starts_with(line, "Result - Optimal solution found")) status = OPTIMAL;
    if (starts_with(line, "Result - Stopped on node limit")) {
      status = OPTIMAL;
      m->ran_out = 1;
    }
    if (says_infeasible(line)) status = INFEASIBLE;
    if (starts_with(line, "No feasible solution found") && m->ran_out) status = OUT_OF_NODES;
    if (starts_with(line, "Lower bound:")) m->bound = strtod(strchr(line, ':') + 1, NULL);
  }
  fclose(log);
  return status == OPTIMAL && m->ran_out && isnan(m->bound) ? CBC_FAILED : status;
}

/* The file has the counts of rows and columns, the objective, the rows' sums and duals, and then
 * the columns' values. cbc's own help on saveSolution describes it. */
static int read_answer(const files *f, int columns, mixed *m, double *answer) {
  FILE *file = fopen(f->answer, "rb");
  if (!file) return CBC_FAILED;
  int counts[2];
  double objective = NAN;
  int is_whole = fread(counts, sizeof *counts, 2, file) == 2 && counts[1] == columns &&
                 fread(&objective, sizeof objective, 1, file) == 1 &&
                 fseek(file, 2L * counts[0] * (long)sizeof(double), SEEK_CUR) == 0 &&
                 fread(answer + 1, sizeof *answer, (size_t)columns, file) == (size_t)columns;
  fclose(file);
  if (isnan(m->bound)) m->bound = objective;
  return is_whole ? OPTIMAL : CBC_FAILED;
}

int search_by_cbc(glp_prob *lp, mixed *m, double *answer) {
  files f;
  if (!make_folder(&f)) return NO_FOLDER;
  int status = glp_write_mps(lp, GLP_MPS_DECK, NULL, f.model) == 0 ? OPTIMAL : NO_FOLDER;
  if (status == OPTIMAL) status = run_cbc(&f, &m->limits);
  if (status == OPTIMAL) status = read_log(&f, m);
  if (status == OPTIMAL) status = read_answer(&f, glp_get_num_cols(lp), m, answer);
  remove_folder(&f);
  return status;
}
