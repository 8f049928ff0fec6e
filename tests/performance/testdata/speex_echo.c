/* Runs speexdsp's canceller and residual suppressor. Reads pairs of 20 ms frames, microphone then loudspeaker. */
#include <speex/speex_echo.h>
#include <speex/speex_preprocess.h>
#include <stdio.h>

int main(void) {
  int rate = 8000;
  short in[320], out[160];
  SpeexEchoState *echo = speex_echo_state_init(160, 2560);
  SpeexPreprocessState *after = speex_preprocess_state_init(160, rate);
  speex_echo_ctl(echo, SPEEX_ECHO_SET_SAMPLING_RATE, &rate);
  speex_preprocess_ctl(after, SPEEX_PREPROCESS_SET_ECHO_STATE, echo);
  while (fread(in, sizeof in, 1, stdin) == 1) {
    speex_echo_cancellation(echo, in, in + 160, out);
    speex_preprocess_run(after, out);
    fwrite(out, sizeof out, 1, stdout);
  }
  return 0;
}
