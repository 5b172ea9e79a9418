// What Node lacks: a way to call the C library, and files that are closed however their thread ends.
//
// It includes no header and links no library. The process that loads it has every symbol, so one build serves glibc and
// musl, and any machine with clang can build for all systems. After a change, run `npm run addon -w packages/core`.

typedef unsigned long Word;
typedef struct Env *Env;
typedef struct Value *Value;
typedef struct Call *Call;

// Node-API. Each returns 0 on success. Any may fail in a thread that is being terminated.
int napi_add_env_cleanup_hook(Env, void (*hook)(void *), void *data);
int napi_create_bigint_uint64(Env, Word, Value *result);
int napi_create_function(Env, const char *name, Word length, Value (*body)(Env, Call), void *data, Value *result);
int napi_get_cb_info(Env, Call, Word *count, Value *arguments, Value *self, void **data);
int napi_get_typedarray_info(Env, Value, int *type, Word *length, void **bytes, Value *buffer, Word *offset);
int napi_get_value_bigint_uint64(Env, Value, Word *result, _Bool *lossless);
int napi_set_named_property(Env, Value object, const char *name, Value);

void *calloc(Word count, Word size);
int close(int descriptor);
void *dlsym(void *library, const char *name);
void free(void *);
int open(const char *path, int flags, ...);

#ifdef __APPLE__
int *__error(void);
#define errno (*__error())
#define RTLD_DEFAULT ((void *)-2)
#else
int *__errno_location(void);
#define errno (*__errno_location())
#define RTLD_DEFAULT ((void *)0)
#endif

#define ENOMEM 12
/** A function's name and nine arguments: see PADDING in shm's system.ts. */
#define MOST_ARGUMENTS 10

/** A list of one thread's open files. Its head stands for no file. */
typedef struct File {
  struct File *next;
  int descriptor;
} File;

/** Reads a bigint as its value, and a typed array as its address. Returns the thread's files, or 0 on failure. */
static File *readArguments(Env env, Call call, Word words[MOST_ARGUMENTS]) {
  Value values[MOST_ARGUMENTS];
  Word count = MOST_ARGUMENTS;
  void *files;
  if (napi_get_cb_info(env, call, &count, values, 0, &files)) return 0;
  for (Word i = 0; i < MOST_ARGUMENTS; i++) {
    _Bool lossless;
    void *bytes;
    words[i] = 0;
    if (i >= count || !napi_get_value_bigint_uint64(env, values[i], &words[i], &lossless)) continue;
    if (napi_get_typedarray_info(env, values[i], 0, 0, &bytes, 0, 0)) return 0;
    words[i] = (Word)bytes;
  }
  return files;
}

static Value bigint(Env env, Word word) {
  Value result;
  return napi_create_bigint_uint64(env, word, &result) ? 0 : result;
}

/** call(name, ...arguments). A function ignores the arguments that it does not have. */
static Value callFunction(Env env, Call call) {
  Word w[MOST_ARGUMENTS];
  if (!readArguments(env, call, w)) return 0;
  Word (*function)(Word, Word, Word, Word, Word, Word, Word, Word, Word) = dlsym(RTLD_DEFAULT, (char *)w[0]);
  return function ? bigint(env, function(w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], w[9])) : 0;
}

/** open(path, flags, mode) gives a descriptor, or errno negated. */
static Value openFile(Env env, Call call) {
  Word w[MOST_ARGUMENTS];
  File *files = readArguments(env, call, w);
  if (!files) return 0;
  File *file = calloc(1, sizeof(File));
  if (!file) return bigint(env, -ENOMEM);
  file->descriptor = open((char *)w[0], (int)w[1], (int)w[2]);
  if (file->descriptor < 0) {
    int cause = errno;
    free(file);
    return bigint(env, -cause);
  }
  file->next = files->next;
  files->next = file;
  return bigint(env, file->descriptor);
}

static void closeNext(File *before) {
  File *file = before->next;
  before->next = file->next;
  close(file->descriptor);
  free(file);
}

/** close(descriptor) */
static Value closeFile(Env env, Call call) {
  Word w[MOST_ARGUMENTS];
  File *before = readArguments(env, call, w);
  while (before && before->next && before->next->descriptor != (int)w[0]) before = before->next;
  if (before && before->next) closeNext(before);
  return 0;
}

/** Runs once the thread can run no more JavaScript. */
static void closeAll(void *files) {
  while (((File *)files)->next) closeNext(files);
  free(files);
}

static void define(Env env, Value exports, const char *name, Value (*body)(Env, Call), File *files) {
  Value function;
  if (!napi_create_function(env, 0, 0, body, files, &function)) napi_set_named_property(env, exports, name, function);
}

Value napi_register_module_v1(Env env, Value exports) {
  File *files = calloc(1, sizeof(File));
  if (!files || napi_add_env_cleanup_hook(env, closeAll, files)) return 0;
  define(env, exports, "call", callFunction, files);
  define(env, exports, "open", openFile, files);
  define(env, exports, "close", closeFile, files);
  return exports;
}
