/* wolfSSL's ECCSI and SAKKE behind a pipe, for the tests and benchmarks.
 *
 * A request is one line: a verb, then its arguments in hex. The answer is one
 * line: wolfSSL's status (0, or 1 for "not valid", or its negative error code),
 * the CPU nanoseconds taken, and any result in hex.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <wolfssl/options.h>
#include <wolfssl/wolfcrypt/eccsi.h>
#include <wolfssl/wolfcrypt/sakke.h>

#define SHA256 WC_HASH_TYPE_SHA256
#define TRY(call) do { int status = (call); if (status != 0) return status; } while (0)

enum { MAX_ARGS = 4, MAX_OCTETS = 2048, SECRET = 16, POINT = 257 };

typedef struct { byte data[MAX_OCTETS]; word32 size; } octets;

static octets arg[MAX_ARGS], result;
static WC_RNG rng;
static SakkeKey sender, receiver;
static EccsiKey signer, verifier;
static ecc_point *rsk, *pvt;
static mp_int ssk;

/* Z KPAK */
static int kms(void) {
    static int in_use;
    if (in_use++) {
        wc_FreeSakkeKey(&sender);
        wc_FreeSakkeKey(&receiver);
        wc_FreeEccsiKey(&signer);
        wc_FreeEccsiKey(&verifier);
    }
    TRY(wc_InitSakkeKey_ex(&sender, 128, ECC_SAKKE_1, NULL, INVALID_DEVID));
    TRY(wc_InitSakkeKey_ex(&receiver, 128, ECC_SAKKE_1, NULL, INVALID_DEVID));
    TRY(wc_InitEccsiKey(&signer, NULL, INVALID_DEVID));
    TRY(wc_InitEccsiKey(&verifier, NULL, INVALID_DEVID));
    TRY(wc_ImportSakkePublicKey(&sender, arg[0].data, arg[0].size, 0));
    TRY(wc_ImportSakkePublicKey(&receiver, arg[0].data, arg[0].size, 0));
    TRY(wc_ImportEccsiPublicKey(&signer, arg[1].data, arg[1].size, 0));
    return wc_ImportEccsiPublicKey(&verifier, arg[1].data, arg[1].size, 0);
}

static int hash_id(EccsiKey *key) {
    byte hs[WC_MAX_DIGEST_SIZE], size = sizeof hs;
    TRY(wc_HashEccsiId(key, SHA256, arg[0].data, arg[0].size, pvt, hs, &size));
    return wc_SetEccsiHash(key, hs, size);
}

/* UID RSK SSK PVT: validates a key set, and uses it from now on. */
static int user(void) {
    int valid = 0;
    TRY(wc_DecodeSakkeRsk(&receiver, arg[1].data, arg[1].size, rsk));
    TRY(wc_ValidateSakkeRsk(&receiver, arg[0].data, arg[0].size, rsk, &valid));
    TRY(!valid);
    TRY(wc_SetSakkeRsk(&receiver, rsk, NULL, 0));
    TRY(wc_SetSakkeIdentity(&receiver, arg[0].data, arg[0].size));
    TRY(wc_DecodeEccsiSsk(&signer, arg[2].data, arg[2].size, &ssk));
    TRY(wc_DecodeEccsiPvt(&signer, arg[3].data, arg[3].size, pvt));
    TRY(wc_ValidateEccsiPair(&signer, SHA256, arg[0].data, arg[0].size, &ssk, pvt, &valid));
    TRY(!valid);
    TRY(wc_SetEccsiPair(&signer, &ssk, pvt));
    return hash_id(&signer);
}

/* UID: whom to encapsulate for from now on. wolfSSL keeps [b]P + Z between calls. */
static int peer(void) {
    TRY(wc_SetSakkeIdentity(&sender, arg[0].data, arg[0].size));
    return wc_MakeSakkePointI(&sender, arg[0].data, arg[0].size);
}

/* secret -> R, hint */
static int encapsulate(void) {
    word16 size = POINT;
    memcpy(result.data + POINT, arg[0].data, SECRET);
    result.size = POINT + SECRET;
    return wc_MakeSakkeEncapsulatedSSV(&sender, SHA256, result.data + POINT, SECRET, result.data, &size);
}

/* R, hint -> secret */
static int decapsulate(void) {
    memcpy(result.data, arg[0].data + POINT, SECRET);
    result.size = SECRET;
    return wc_DeriveSakkeSSV(&receiver, SHA256, result.data, SECRET, arg[0].data, POINT);
}

/* message -> signature */
static int sign(void) {
    result.size = MAX_OCTETS;
    return wc_SignEccsiHash(&signer, &rng, SHA256, arg[0].data, arg[0].size, result.data, &result.size);
}

/* UID message signature */
static int verify(void) {
    int valid = 0;
    TRY(wc_DecodeEccsiPvtFromSig(&verifier, arg[2].data, arg[2].size, pvt));
    TRY(hash_id(&verifier));
    TRY(wc_VerifyEccsiHash(&verifier, SHA256, arg[1].data, arg[1].size, arg[2].data, arg[2].size, &valid));
    return !valid;
}

static const struct { const char *name; int (*run)(void); } verbs[] = {
    {"kms", kms}, {"user", user}, {"peer", peer}, {"encapsulate", encapsulate},
    {"decapsulate", decapsulate}, {"sign", sign}, {"verify", verify}, {NULL, NULL},
};

static void quit(const char *why) {
    fprintf(stderr, "wolfssl_peer: %s\n", why);
    exit(1);
}

static long long cpu_nanoseconds(void) {
    struct timespec t;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &t);
    return t.tv_sec * 1000000000LL + t.tv_nsec;
}

static void read_hex(octets *to, const char *hex) {
    to->size = hex ? strlen(hex) / 2 : 0;
    if (to->size > MAX_OCTETS) quit("an argument is too long");
    for (word32 i = 0; i < to->size; i++)
        if (sscanf(hex + 2 * i, "%2hhx", &to->data[i]) != 1) quit("an argument is not hex");
}

int main(void) {
    static char line[2 * MAX_ARGS * MAX_OCTETS + 64];
    if (wolfCrypt_Init() || wc_InitRng(&rng) || mp_init(&ssk) || !(rsk = wc_ecc_new_point()) || !(pvt = wc_ecc_new_point()))
        quit("wolfSSL does not start");
    while (fgets(line, sizeof line, stdin)) {
        const char *name = strtok(line, " \n");
        int verb = 0;
        while (name && verbs[verb].name && strcmp(verbs[verb].name, name)) verb++;
        if (!name || !verbs[verb].name) quit("unknown verb");
        for (int i = 0; i < MAX_ARGS; i++) read_hex(&arg[i], strtok(NULL, " \n"));

        result.size = 0;
        long long start = cpu_nanoseconds();
        int status = verbs[verb].run();
        printf("%d %lld ", status, cpu_nanoseconds() - start);
        for (word32 i = 0; status == 0 && i < result.size; i++) printf("%02x", result.data[i]);
        putchar('\n');
        fflush(stdout);
    }
    return 0;
}
