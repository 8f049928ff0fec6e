/* Runs a speech encoder and its decoder back to back, one 20 ms frame at a time.
 *
 * Usage: codec MODE DTX, where MODE is 0 to 7 for AMR 4.75 to 12.2, or 8 for GSM full rate, and DTX is 0 or 1.
 * In: 160 samples and one more that is not 0 if the frame is lost on the air. Out: 160 samples. All little-endian.
 */
#include <stdio.h>
#include <stdlib.h>

/* Declared here, so that the libraries are enough without their development packages. */
void *gsm_create(void);
void gsm_encode(void *state, short *speech, unsigned char *coded);
int gsm_decode(void *state, unsigned char *coded, short *speech);
void *Encoder_Interface_init(int dtx);
int Encoder_Interface_Encode(void *state, int mode, const short *speech, unsigned char *coded, int force_speech);
void *Decoder_Interface_init(void);
void Decoder_Interface_Decode(void *state, const unsigned char *coded, short *speech, int bad_frame);

enum { SAMPLES = 160, GSM_MODE = 8, AMR_NO_DATA = 0x7C };

int main(int argc, char **argv) {
	if (argc != 3)
		return 2;
	int mode = atoi(argv[1]), gsm = mode == GSM_MODE;
	void *encoder = gsm ? gsm_create() : Encoder_Interface_init(atoi(argv[2]));
	void *decoder = gsm ? gsm_create() : Decoder_Interface_init();
	if (!encoder || !decoder)
		return 1;
	short in[SAMPLES + 1], out[SAMPLES] = {0};
	unsigned char coded[64];
	while (fread(in, sizeof in, 1, stdin) == 1) {
		int lost = in[SAMPLES];
		if (gsm) {
			gsm_encode(encoder, in, coded);
			if (lost) /* libgsm conceals nothing: repeat the last frame, fading */
				for (int i = 0; i < SAMPLES; i++)
					out[i] = out[i] * 3 / 4;
			else if (gsm_decode(decoder, coded, out))
				return 1;
		} else {
			Encoder_Interface_Encode(encoder, mode, in, coded, 0);
			if (lost)
				coded[0] = AMR_NO_DATA;
			Decoder_Interface_Decode(decoder, coded, out, 0);
		}
		if (fwrite(out, sizeof out, 1, stdout) != 1 || fflush(stdout))
			return 1;
	}
	return 0;
}
