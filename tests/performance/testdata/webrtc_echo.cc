// Runs webrtc-audio-processing's canceller with its high-pass filter and noise suppressor, as speex_echo.c does speexdsp.
// Reads pairs of 20 ms frames, microphone then loudspeaker. Ends by printing the processor time of the frames.
#include <cstdio>
#include <cstring>
#include <ctime>
#include <webrtc/modules/audio_processing/include/audio_processing.h>
#include <webrtc/modules/interface/module_common_types.h>

enum { RATE = 8000, FRAME = 160, STEP = 80, MOST_FRAMES = 3000 };
static short in[MOST_FRAMES][2 * FRAME], out[MOST_FRAMES][FRAME];

static webrtc::AudioFrame *filled(const short *samples) {
  static webrtc::AudioFrame frame;
  frame.sample_rate_hz_ = RATE;
  frame.num_channels_ = 1;
  frame.samples_per_channel_ = STEP;
  memcpy(frame.data_, samples, STEP * sizeof *samples);
  return &frame;
}

int main() {
  webrtc::Config config;
  config.Set<webrtc::ExtendedFilter>(new webrtc::ExtendedFilter(true));
  config.Set<webrtc::DelayAgnostic>(new webrtc::DelayAgnostic(true));
  webrtc::AudioProcessing *apm = webrtc::AudioProcessing::Create(config);
  int failed = apm->high_pass_filter()->Enable(true) | apm->echo_cancellation()->Enable(true) | apm->noise_suppression()->Enable(true);
  const webrtc::StreamConfig mono(RATE, 1);
  failed |= apm->Initialize({{mono, mono, mono, mono}});
  size_t frames = fread(in, sizeof in[0], MOST_FRAMES, stdin);
  clock_t start = clock();
  for (size_t i = 0; i < frames; i++) {
    for (int at = 0; at < FRAME; at += STEP) {
      failed |= apm->ProcessReverseStream(filled(in[i] + FRAME + at)) | apm->set_stream_delay_ms(0);
      webrtc::AudioFrame *heard = filled(in[i] + at);
      failed |= apm->ProcessStream(heard);
      memcpy(out[i] + at, heard->data_, STEP * sizeof *heard->data_);
    }
  }
  fprintf(stderr, "%fs\n", (double)(clock() - start) / CLOCKS_PER_SEC);
  return failed || fwrite(out, sizeof out[0], frames, stdout) != frames;
}
