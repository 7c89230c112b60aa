// Stands in for the parts of CoreFoundation and Security that list a keychain. Like them, it
// crashes on an object of the wrong type, and counts references.
#include <assert.h>
#include <stdlib.h>
#include <string.h>

typedef enum { RELEASED, STRING, BOOLEAN, DICTIONARY, ARRAY } Type;
typedef struct Object {
  Type type;
  const char *text;
  long count;
  const struct Object *keys[8], *values[8];
} Object;

#define UTF8 0x08000100
#define CONSTANT(name, type) const Object *const name = &(Object){type, #name}
CONSTANT(kSecClass, STRING);
CONSTANT(kSecClassGenericPassword, STRING);
CONSTANT(kSecAttrService, STRING);
CONSTANT(kSecAttrAccount, STRING);
CONSTANT(kSecMatchLimit, STRING);
CONSTANT(kSecMatchLimitAll, STRING);
CONSTANT(kSecReturnAttributes, STRING);
CONSTANT(kCFBooleanTrue, BOOLEAN);
const long kCFTypeDictionaryKeyCallBacks[6], kCFTypeDictionaryValueCallBacks[5];

static int owned;
int ownedObjects(void) { return owned; }

static Object *create(Type type) {
  Object *object = calloc(1, sizeof *object);
  object->type = type;
  owned++;
  return object;
}

void CFRelease(Object *object) {
  assert(object->type != RELEASED);
  object->type = RELEASED;
  owned--;
}

Object *CFStringCreateWithCString(void *allocator, const char *text, unsigned encoding) {
  assert(!allocator && encoding == UTF8);
  Object *string = create(STRING);
  string->text = strdup(text);
  return string;
}

unsigned char CFStringGetCString(Object *string, char *buffer, long size, unsigned encoding) {
  assert(string->type == STRING && encoding == UTF8);
  return (long)strlen(string->text) < size && strcpy(buffer, string->text);
}

Object *CFDictionaryCreate(void *allocator, Object **keys, Object **values, long count,
                           const void *keyCallBacks, const void *valueCallBacks) {
  assert(!allocator && keyCallBacks == kCFTypeDictionaryKeyCallBacks &&
         valueCallBacks == kCFTypeDictionaryValueCallBacks);
  Object *dictionary = create(DICTIONARY);
  dictionary->count = count;
  memcpy(dictionary->keys, keys, count * sizeof *keys);
  memcpy(dictionary->values, values, count * sizeof *values);
  return dictionary;
}

const Object *CFDictionaryGetValue(const Object *dictionary, const Object *key) {
  assert(dictionary->type == DICTIONARY);
  for (long i = 0; i < dictionary->count; i++)
    if (dictionary->keys[i] == key) return dictionary->values[i];
  return NULL;
}

long CFArrayGetCount(Object *array) {
  assert(array->type == ARRAY);
  return array->count;
}

const Object *CFArrayGetValueAtIndex(Object *array, long index) {
  assert(index < CFArrayGetCount(array));
  return array->values[index];
}

int SecItemCopyMatching(Object *query, Object **result) {
  // Any further term could ask for secrets.
  assert(query->count == 4 && CFDictionaryGetValue(query, kSecClass) == kSecClassGenericPassword &&
         CFDictionaryGetValue(query, kSecMatchLimit) == kSecMatchLimitAll &&
         CFDictionaryGetValue(query, kSecReturnAttributes) == kCFBooleanTrue);
  const char *service = CFDictionaryGetValue(query, kSecAttrService)->text;
  if (!strcmp(service, "Locked")) return -25308;
  if (strcmp(service, "Lanyard")) return -25300;

  static const Object accounts[] = {{STRING, "p/a longer name"}, {STRING, "q/ключ"}};
  static Object items[3];
  *result = create(ARRAY);
  for (int i = 0; i < 3; i++) {
    // The last item has no account.
    items[i] = (Object){DICTIONARY, NULL, i < 2, {kSecAttrAccount}, {accounts + i}};
    (*result)->values[(*result)->count++] = items + i;
  }
  return 0;
}
