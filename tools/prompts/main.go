// Command prompts speaks each row of texts.tsv (name, Russian, English) into audio/ru and audio/en beside it, as
// gzipped 8 kHz A-law WAV files with the silence trimmed. It needs espeak-ng and sox.
package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// voices are in the order of the columns.
var voices = []struct{ language, voice, wordsPerMinute string }{{"ru", "ru", "165"}, {"en", "en-gb", "160"}}

// spelling makes espeak-ng say the abbreviations as people do.
var spelling = strings.NewReplacer("ЖД", "жэ дэ", " мин ", " минут ", " 1 км", " одного километра", " 5 км", " пяти километров",
	" 10 км", " десяти километров", " 20 км", " двадцати километров", "олее 10 ", "олее десяти ", "олее 5 ", "олее пяти ",
	"ДТП", "дэ тэ пэ", "СОС", "сос", "SOS", "S O S", "«", "", "»", "", " —", ",")

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: prompts DIR")
		os.Exit(2)
	}
	if err := generate(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "prompts:", err)
		os.Exit(1)
	}
}

func generate(dir string) error {
	table, err := os.ReadFile(filepath.Join(dir, "texts.tsv"))
	if err != nil {
		return err
	}
	for i, row := range strings.Split(strings.TrimSpace(string(table)), "\n") {
		cells := strings.Split(row, "\t")
		if len(cells) != 1+len(voices) {
			return fmt.Errorf("texts.tsv:%d: %d columns, want %d", i+1, len(cells), 1+len(voices))
		}
		for j, v := range voices {
			file := filepath.Join(dir, "audio", v.language, cells[0]+".wav")
			if err := speak(file, cells[1+j], v.voice, v.wordsPerMinute); err != nil {
				return fmt.Errorf("%s: %w", file, err)
			}
		}
	}
	return nil
}

func speak(file, text, voice, wordsPerMinute string) error {
	espeak := exec.Command("espeak-ng", "-v", voice, "-s", wordsPerMinute, "--stdin", "--stdout")
	espeak.Stdin, espeak.Stderr = strings.NewReader(spelling.Replace(text)+"\n"), os.Stderr
	speech, err := espeak.Output()
	if err != nil {
		return fmt.Errorf("espeak-ng: %w", err)
	}
	if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil {
		return err
	}
	// No dither, so that two runs give the same bytes. The padding keeps one prompt apart from the next.
	const effects = "gain -6 rate 8000 silence 1 0.002 0.2% reverse silence 1 0.002 0.2% reverse norm -3 pad 0.02 0.1"
	sox := exec.Command("sox", append([]string{"-V1", "-D", "-t", "wav", "-", "-e", "a-law", file}, strings.Fields(effects)...)...)
	sox.Stdin, sox.Stderr = bytes.NewReader(speech), os.Stderr
	if err := sox.Run(); err != nil {
		return fmt.Errorf("sox: %w", err)
	}
	return pack(file)
}

// pack replaces a file by its gzipped form, which takes a quarter less of the binary.
func pack(file string) error {
	data, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression) // The level is valid.
	_, err = w.Write(data)
	if err := errors.Join(err, w.Close()); err != nil {
		return err
	}
	return errors.Join(os.WriteFile(file+".gz", packed.Bytes(), 0o644), os.Remove(file))
}
