/* Runs speexdsp's canceller and residual suppressor. Reads pairs of 20 ms frames, microphone then loudspeaker.
   Ends by printing the processor time of the frames, without reading and writing, to standard error. */
#include <speex/speex_echo.h>
#include <speex/speex_preprocess.h>
#include <stdio.h>
#include <time.h>

enum { FRAME = 160, TAPS = 2560, MOST_FRAMES = 3000 };
static short in[MOST_FRAMES][2 * FRAME], out[MOST_FRAMES][FRAME];

int main(void) {
  int rate = 8000;
  SpeexEchoState *echo = speex_echo_state_init(FRAME, TAPS);
  SpeexPreprocessState *after = speex_preprocess_state_init(FRAME, rate);
  speex_echo_ctl(echo, SPEEX_ECHO_SET_SAMPLING_RATE, &rate);
  speex_preprocess_ctl(after, SPEEX_PREPROCESS_SET_ECHO_STATE, echo);
  size_t frames = fread(in, sizeof in[0], MOST_FRAMES, stdin);
  clock_t start = clock();
  for (size_t i = 0; i < frames; i++) {
    speex_echo_cancellation(echo, in[i], in[i] + FRAME, out[i]);
    speex_preprocess_run(after, out[i]);
  }
  fprintf(stderr, "%fs\n", (double)(clock() - start) / CLOCKS_PER_SEC);
  return fwrite(out, sizeof out[0], frames, stdout) != frames;
}
