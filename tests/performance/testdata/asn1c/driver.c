// Drives the code that asn1c generates from msd.asn1.
//
// Standard input holds version 2 messages, back to back. For each, one line gives the bytes as encoded again and
// some decoded fields. The last line is the CPU time in nanoseconds of argv[1] rounds of encoding, then of decoding.
// The two bytes of the envelope are handled here, which spares the generated code a copy.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "ERA.h"
#include "Message.h"

enum { MAX_BYTES = 140, MAX_MESSAGES = 256 };

typedef struct {
	Message_t *message;
	ERA_t *era;
} Decoded;

static void need(int ok, const char *what) {
	if (!ok) {
		fprintf(stderr, "cannot %s\n", what);
		exit(1);
	}
}

static long long cpu_ns(void) {
	struct timespec t;
	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &t);
	return t.tv_sec * 1000000000LL + t.tv_nsec;
}

static Decoded decode(const uint8_t *in) {
	Decoded d = {0};
	need(uper_decode_complete(0, &asn_DEF_Message, (void **)&d.message, in + 2, in[1]).code == RC_OK, "decode a message");
	Additional_t *a = d.message->additional;
	if (a && a->oid.size == 3 && !memcmp(a->oid.buf, "\1\4\2", 3))
		need(uper_decode_complete(0, &asn_DEF_ERA, (void **)&d.era, a->data.buf, a->data.size).code == RC_OK, "decode an ERA block");
	return d;
}

static int put(asn_TYPE_descriptor_t *type, void *value, uint8_t *out, size_t room) {
	ssize_t bits = uper_encode_to_buffer(type, value, out, room).encoded;
	need(bits > 0, "encode");
	return (bits + 7) / 8;
}

static int encode(Decoded d, uint8_t *out) {
	if (d.era) {
		OCTET_STRING_t *data = &d.message->additional->data;
		data->size = put(&asn_DEF_ERA, d.era, data->buf, data->size);
	}
	out[0] = 2;
	out[1] = put(&asn_DEF_Message, d.message, out + 2, MAX_BYTES - 2);
	return 2 + out[1];
}

int main(int argc, char **argv) {
	static uint8_t in[MAX_MESSAGES][MAX_BYTES];
	static Decoded decoded[MAX_MESSAGES];
	uint8_t out[MAX_BYTES];
	need(argc == 2, "run without a number of rounds");
	int rounds = atoi(argv[1]), n = 0;

	for (; n < MAX_MESSAGES && fread(in[n], 2, 1, stdin); n++) {
		need(in[n][1] < 128 && fread(in[n] + 2, in[n][1], 1, stdin), "read a message with a length of one byte");
		Decoded d = decoded[n] = decode(in[n]);
		if (d.era) // So that the block that comes out is the encoder's work.
			memset(d.message->additional->data.buf, 0, d.message->additional->data.size);
		for (int i = 0, size = encode(d, out); i < size; i++)
			printf("%02x", out[i]);
		Structure_t *s = &d.message->structure;
		printf(" %s%s%s%s %lu %ld %ld %ld\n", s->vin.wmi.buf, s->vin.vds.buf, s->vin.year.buf, s->vin.serial.buf,
		       s->timestamp, s->position.latitude, s->position.longitude, d.era && d.era->severity ? *d.era->severity : 0);
	}

	long long start = cpu_ns();
	for (int r = 0; r < rounds; r++)
		for (int i = 0; i < n; i++)
			encode(decoded[i], out);
	long long middle = cpu_ns();
	for (int r = 0; r < rounds; r++)
		for (int i = 0; i < n; i++) {
			Decoded d = decode(in[i]);
			ASN_STRUCT_FREE(asn_DEF_Message, d.message);
			ASN_STRUCT_FREE(asn_DEF_ERA, d.era);
		}
	printf("%lld %lld\n", middle - start, cpu_ns() - middle);
	return 0;
}
