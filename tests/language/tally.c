/* A node that counts the assertions to each key, and alerts when a count reaches a limit.
 * Like NodeBrain's own modules, it tells keys apart by the address of their cells. */

#include <string.h>

#ifdef WITH_NODEBRAIN_HEADERS
#include <nb/nb.h>
#else
typedef void *nbCELL;
typedef void *nbSET;
enum { NB_NODE_CONSTRUCT = 1, NB_NODE_ASSERT, NB_NODE_EVALUATE, NB_NODE_SHOW = 6 };
enum { NB_NODE_DESTROY = 9, NB_NODE_COMMAND, NB_SHOW_REPORT = 1, NB_CMDOPT_ALERT = 128 };
extern nbCELL NB_CELL_UNKNOWN;
int nbSkillSetMethod(nbCELL, nbCELL, int, void *);
void *nbAlloc(int);
void nbFree(void *, int);
nbSET nbListOpen(nbCELL, nbCELL);
nbCELL nbListGetCellValue(nbCELL, nbSET *);
nbCELL nbCellCreate(nbCELL, char *);
nbCELL nbCellCreateReal(nbCELL, double);
nbCELL nbCellCompute(nbCELL, nbCELL);
nbCELL nbCellGetValue(nbCELL, nbCELL);
double nbCellGetReal(nbCELL, nbCELL);
nbCELL nbCellDrop(nbCELL, nbCELL);
void nbCellShow(nbCELL, nbCELL);
nbCELL nbTermCreate(nbCELL, char *, nbCELL);
char *nbTermOptionString(nbCELL, char *, char *);
char *nbNodeGetName(nbCELL);
int nbAssertionAddTermValue(nbCELL, nbSET *, nbCELL, nbCELL);
void nbAction(nbCELL, nbSET, char *, char);
void nbActionCmd(nbCELL, char *, char);
void nbCmd(nbCELL, char *, unsigned char);
int nbLogMsg(nbCELL, int, char, char *, ...);
int nbLogPut(nbCELL, char *, ...);
#endif

enum { ROOM = 16 };

typedef struct {
  nbCELL limit;
  nbCELL attribute;
  nbCELL keys[ROOM];
  int counts[ROOM];
  int used;
} Tally;

/* Returns the slot of the first key in the list, which it adds if there is room, or -1. */
static int slot(nbCELL context, Tally *tally, nbCELL list) {
  nbSET position = nbListOpen(context, list);
  nbCELL key = nbListGetCellValue(context, &position);
  if (key == NULL) {
    return -1;
  }
  for (int at = 0; at < tally->used; at++) {
    if (tally->keys[at] == key) {
      nbCellDrop(context, key);
      return at;
    }
  }
  if (tally->used == ROOM) {
    nbCellDrop(context, key);
    return -1;
  }
  tally->keys[tally->used] = key;
  return tally->used++;
}

static void *construct(nbCELL context, void *skill, nbCELL arguments, char *text) {
  (void)skill, (void)arguments;
  if (*text == 0 || *text == ';') {
    nbLogMsg(context, 7, 'E', "%s needs a limit, %d%% sure", nbNodeGetName(context), 100);
    return NULL;
  }
  Tally *tally = nbAlloc(sizeof(Tally));
  memset(tally, 0, sizeof(Tally));
  tally->limit = nbCellCreate(context, text);
  tally->attribute = nbTermCreate(context, "_key", NB_CELL_UNKNOWN);
  return tally;
}

static int count(nbCELL context, void *skill, Tally *tally, nbCELL keys, nbCELL value) {
  (void)skill, (void)value;
  int at = slot(context, tally, keys);
  nbCELL limit = nbCellCompute(context, tally->limit);
  if (at >= 0 && ++tally->counts[at] == nbCellGetReal(context, limit)) {
    nbSET assertions = NULL;
    nbAssertionAddTermValue(context, &assertions, tally->attribute, tally->keys[at]);
    nbAction(context, assertions, "", (char)NB_CMDOPT_ALERT);
  }
  nbCellDrop(context, limit);
  return 0;
}

static nbCELL evaluate(nbCELL context, void *skill, Tally *tally, nbCELL keys) {
  (void)skill;
  int at = slot(context, tally, keys);
  return at < 0 ? NB_CELL_UNKNOWN : nbCellCreateReal(context, tally->counts[at]);
}

static int command(nbCELL context, void *skill, Tally *tally, nbCELL keys, char *text) {
  (void)skill, (void)tally, (void)keys;
  nbActionCmd(context, nbTermOptionString(context, "afterwards", "^done"), 0);
  nbCmd(context, text, 0);
  return 0;
}

static void show(nbCELL context, void *skill, Tally *tally, int option) {
  (void)skill;
  for (int at = 0; option == NB_SHOW_REPORT && at < tally->used; at++) {
    nbCellShow(context, nbCellGetValue(context, tally->keys[at]));
    nbLogPut(context, " x%d\n", tally->counts[at]);
  }
}

static void *destroy(nbCELL context, void *skill, Tally *tally) {
  (void)skill;
  for (int at = 0; at < tally->used; at++) {
    nbCellDrop(context, tally->keys[at]);
  }
  nbCellDrop(context, tally->limit);
  nbFree(tally, sizeof(Tally));
  return NULL;
}

void *tallyBind(nbCELL context, void *module, nbCELL skill, nbCELL arguments, char *text) {
  (void)module, (void)arguments, (void)text;
  nbSkillSetMethod(context, skill, NB_NODE_CONSTRUCT, construct);
  nbSkillSetMethod(context, skill, NB_NODE_ASSERT, count);
  nbSkillSetMethod(context, skill, NB_NODE_EVALUATE, evaluate);
  nbSkillSetMethod(context, skill, NB_NODE_COMMAND, command);
  nbSkillSetMethod(context, skill, NB_NODE_SHOW, show);
  nbSkillSetMethod(context, skill, NB_NODE_DESTROY, destroy);
  return NULL;
}
