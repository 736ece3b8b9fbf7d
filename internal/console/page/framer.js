// An audio worklet that turns low-passed sound into frames of 320 samples at 16 kHz.
registerProcessor('framer', class extends AudioWorkletProcessor {
  frame = new Int16Array(320);
  filled = 0;
  previous = 0;
  position = 0; // of the next output sample, in input samples after the previous one

  process([[input]]) {
    for (const sample of input ?? []) {
      for (; this.position < 1; this.position += sampleRate / 16000) {
        const value = this.previous + (sample - this.previous) * this.position;
        this.frame[this.filled++] = 32767 * Math.max(-1, Math.min(1, value));
        if (this.filled === this.frame.length) {
          this.port.postMessage(this.frame.buffer.slice());
          this.filled = 0;
        }
      }
      this.position--;
      this.previous = sample;
    }
    return true;
  }
});
