package daemon

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"google.golang.org/protobuf/proto"

	"ivs/internal/base/safefile"
	pb "ivs/proto/ivspb"
)

const (
	sectorBytes = 512
	lastTable   = "[cabin]\nplayback = \"plughw:0\"\ncapture = \"plughw:0\"\nbuffer_ms = 100\n"
	fleetFile   = `# Блок вызова, задняя полка. For the bench: calls = "test"
config_format = 1
calls = "live"
vin = "EXAMPLE0000000001"
ecall_test_number = "+999100200"
unit_hw_version = "test rig" # ревизия вторая
sos_button_time_ms = 1_500
gnss_not_before = 2026-03-01
ecall_black_list = [
  "25001", # one
  "250099",
]

[daemon]
trace = false
trace_size_mib = 1024

# The names come from the udev rules.
[modem]
at_port = "/dev/ivs/at"
audio_port = '/dev/ivs/audio'
reset_command = ["/usr/local/bin/modem-power", "cycle"]

[gnss]
port = "/dev/ttyS2"
baud = 115200

` + lastTable
)

// saving is a way in which people save a file.
type saving struct {
	encoding encoding.Encoding
	lineEnd  string
}

var savings = map[string]saving{
	"UTF-8":             {unicode.UTF8, "\n"},
	"BOM and CRLF":      {unicode.UTF8BOM, "\r\n"},
	"CP-1251":           {charmap.Windows1251, "\n"},
	"UTF-16LE and CRLF": {unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "\r\n"},
	"UTF-16BE, no mark": {unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "\n"},
}

func (s saving) bytes(text string) []byte {
	data, err := s.encoding.NewEncoder().Bytes([]byte(strings.ReplaceAll(text, "\n", s.lineEnd)))
	if err != nil {
		panic(err)
	}
	return data
}

// lineEnds gives the offsets just before and just after each line break.
func (s saving) lineEnds(text string) (before, after map[int]bool) {
	before, after = map[int]bool{}, map[int]bool{}
	mark := 2*len(s.bytes("#")) - len(s.bytes("##"))
	offset := mark
	for line := range strings.Lines(text) {
		offset += len(s.bytes(line)) - mark
		before[offset-len(s.bytes("\n"))+mark], after[offset] = true, true
	}
	return before, after
}

// toEdge lengthens the first line, a comment, until the text fills its last sector.
func (s saving) toEdge(text string) string {
	charBytes := len(s.bytes("##")) - len(s.bytes("#"))
	return strings.Repeat("#", (sectorBytes-len(s.bytes(text))%sectorBytes)/charBytes) + text
}

func eachSaving(t *testing.T, test func(*testing.T, saving)) {
	for name, s := range savings {
		t.Run(name, func(t *testing.T) { test(t, s) })
	}
}

type outcome string

const (
	obeyed   outcome = "obeyed"
	fellBack outcome = "fell back"
	refusal  outcome = "refused"
)

// keeper is a unit that has started once on a good file.
type keeper struct {
	t        *testing.T
	good     []byte
	settings *pb.Settings
}

func keeperOf(t *testing.T, good []byte) keeper {
	t.Helper()
	t.Setenv("STATE_DIRECTORY", t.TempDir())
	c, err := LoadOrLastGood("ivs.toml", good, nil)
	if err != nil || c.fault != nil {
		t.Fatal(c, err)
	}
	return keeper{t, good, c.Settings}
}

// want starts on a file, and checks what the unit runs on and what it keeps. All starts share the copy.
func (k keeper) want(want outcome, data []byte) {
	k.t.Helper()
	c, err := LoadOrLastGood("ivs.toml", data, nil)
	got, wantKept := refusal, k.good
	if err == nil && c.fault == nil {
		got, wantKept = obeyed, data
	} else if err == nil {
		got, err = fellBack, c.fault
	}
	if got != want {
		k.t.Fatalf("%d bytes, ending in %q: %s, want %s; %v", len(data), data[max(len(data)-60, 0):], got, want, err)
	}
	if got == fellBack && (!proto.Equal(c.Settings, k.settings) || !hasModem(c)) {
		k.t.Fatalf("%d bytes: not the settings of the copy; %v", len(data), err)
	}
	kept := lastGoodOf("ivs.toml")
	if all, err := safefile.Read(kept.path); err != nil || string(all) != kept.source+"\x00"+string(wantKept) {
		k.t.Fatalf("%d bytes: %s, and the copy is wrong; %v", len(data), got, err)
	}
	if got == obeyed {
		if err := kept.save(k.good, true); err != nil {
			k.t.Fatal(err)
		}
	}
}

func TestEveryCutInMidLineFallsBack(t *testing.T) {
	eachSaving(t, func(t *testing.T, s saving) {
		edited := strings.NewReplacer("0000000001", "0000000002", "trace = false\n", "").Replace(fleetFile)
		before, after := s.lineEnds(fleetFile)
		good := s.bytes(fleetFile)
		k := keeperOf(t, good)
		for n := range good {
			if !before[n] && !after[n] || n%sectorBytes == 0 {
				k.want(fellBack, good[:n])
			}
		}
		before, after = s.lineEnds(edited)
		data := s.bytes(edited)
		for n := range data {
			if !before[n] && !after[n] || n%sectorBytes == 0 {
				k.want(fellBack, data[:n])
			}
		}
	})
}

func TestCutInNewLinesFallsBack(t *testing.T) {
	s := savings["UTF-8"]
	const added = "# Новая строка\n[daemon]\nlog_level = \"debug\"\ntrace = true\ntrace_size_mib = 2048 # more\n"
	head, _, _ := strings.Cut(fleetFile, "[daemon]")
	_, tail, _ := strings.Cut(fleetFile, "trace_size_mib = 1024\n")
	k := keeperOf(t, s.bytes(head+tail))
	for n := 1; n < len(added); n++ {
		if added[n-1] != '\n' && added[n] != '\n' {
			k.want(fellBack, []byte(head+added[:n]))
		}
	}
	for _, end := range []string{"[", "[dae", "[daemon]\nlog_l", "[daemon]\ntrace =", "[daemon]\ntrace = fa", "[daemon]\nlog_level = \"de", "playback_command = [\"a\","} {
		k.want(fellBack, []byte(head+tail+end))
	}
}

func TestSectorEdgeAtEachLineEndFallsBack(t *testing.T) {
	eachSaving(t, func(t *testing.T, s saving) {
		k := keeperOf(t, s.bytes(fleetFile))
		for n := range len(fleetFile) - 1 {
			if fleetFile[n] != '\n' {
				continue
			}
			for _, end := range []int{n, n + 1} {
				cut := s.toEdge(fleetFile[:end])
				k.want(fellBack, s.bytes(cut)) // The padding is an edit.
				if damageOf(s.bytes(cut), s.bytes(cut+fleetFile[end:])) == "" {
					t.Errorf("not seen: a cut after %q", cut[len(cut)-20:])
				}
			}
		}
	})
}

func TestCutTemplateFallsBack(t *testing.T) {
	filled := strings.NewReplacer(`calls = ""`, `calls = "live"`, `vin = ""`, `vin = "EXAMPLE0000000001"`,
		"# [modem]", "[modem]", `# at_port = ""`, `at_port = "/dev/ivs/at"`).Replace(Template())
	random := rand.New(rand.NewPCG(1, 2))
	for _, s := range []saving{savings["UTF-8"], savings["BOM and CRLF"]} {
		good := s.bytes(filled)
		k := keeperOf(t, good)
		before, after := s.lineEnds(filled)
		for edge := 0; edge < len(good); edge += sectorBytes {
			k.want(fellBack, good[:edge])
			if n := random.IntN(len(good)); !before[n] && !after[n] {
				k.want(fellBack, good[:n])
			}
		}
	}
}

func TestBlankedFileFallsBack(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	eachSaving(t, func(t *testing.T, s saving) {
		good := s.bytes(fleetFile)
		k := keeperOf(t, good)
		for _, data := range [][]byte{good, s.bytes(strings.Replace(fleetFile, "1024", "64", 1))} {
			for _, blank := range []byte{0, 0xFF} {
				fill := func(from, to int) {
					t.Helper()
					bad := slices.Concat(data[:from], bytes.Repeat([]byte{blank}, to-from), data[min(to, len(data)):])
					if !bytes.Equal(bad, data) {
						k.want(fellBack, bad)
					}
				}
				for edge := 0; edge < len(data); edge += sectorBytes {
					fill(edge, edge+sectorBytes)
					fill(edge, len(data))
				}
				for n := range 10 {
					fill(len(data)-n, len(data))
					fill(len(data), len(data)+n)
				}
				for range 50 {
					fill(random.IntN(len(data)), len(data))
				}
			}
		}
	})
}

func TestPersonIsObeyedOrRefused(t *testing.T) {
	without := strings.TrimSuffix(fleetFile, lastTable)
	swap := func(old, now string) string { return strings.Replace(fleetFile, old, now, 1) }
	edits := map[string]outcome{
		fleetFile:                                 obeyed,
		without:                                   obeyed,
		strings.TrimSuffix(without, "\n"):         obeyed,
		swap("1024", "102"):                       obeyed,
		swap("= 100", "= 40"):                     obeyed,
		swap("[gnss]\n", "# [gnss]\n[gnss]\n"):    obeyed,
		swap("baud = 115200\n", ""):               obeyed,
		fleetFile + "hands_free = false\n":        obeyed,
		fleetFile + "# задняя\n":                  obeyed,
		liveFile:                                  obeyed,
		strings.Replace(without, "1024", "64", 1): obeyed,
		strings.Replace(fleetFile, "[modem]", lastTable+"[modem]", 1)[:len(fleetFile)]: obeyed,
		swap(`"live"`, `"lvie"`):         refusal,
		swap(`"/dev/ttyS2"`, `"/dev`):    refusal,
		swap("[cabin]", "[cabn]"):        refusal,
		swap("buffer_ms", "bufer_ms"):    refusal,
		swap("= 100", "= 1OO"):           refusal,
		swap("= 100", "= 700"):           refusal,
		fleetFile + "nonsense\n":         refusal,
		fleetFile + "colour = 1\n":       refusal,
		fleetFile + "prompts_dir = /a\n": refusal,
	}
	eachSaving(t, func(t *testing.T, s saving) {
		for _, good := range [][]byte{s.bytes(fleetFile), s.bytes(strings.TrimSpace(fleetFile)), []byte(fleetFile)} {
			k := keeperOf(t, good)
			for text, want := range edits {
				k.want(want, s.bytes(text))
				k.want(want, s.bytes(strings.TrimSpace(text)))
			}
			k.want(obeyed, s.bytes(s.toEdge(fleetFile)))
			k.want(obeyed, s.bytes(s.toEdge(fleetFile+"hands_free = false\n")))
			k.want(refusal, s.bytes(s.toEdge(swap("vin =", "vim ="))))
			k.want(refusal, s.bytes(fleetFile+"prompts_dir = \"/a\n"))
		}
	})
}

// Each of these is a person's file or a cut one, and the docs say which it is taken for.
func TestFilesThatCannotBeToldApart(t *testing.T) {
	s := savings["UTF-8"]
	noLastKey := strings.TrimSuffix(fleetFile, "buffer_ms = 100\n")
	atEdge := s.toEdge(strings.TrimSuffix(fleetFile, lastTable))
	noVIN, _, _ := strings.Cut(fleetFile, "vin =")
	bare := strings.TrimSpace(fleetFile)
	for i, c := range []struct {
		good, now string
		want      outcome
	}{
		{fleetFile, noLastKey, obeyed},
		{fleetFile, noVIN, refusal},
		{fleetFile, strings.TrimSpace(noLastKey), fellBack},
		{bare, strings.TrimSpace(noLastKey), obeyed},
		{atEdge + lastTable, atEdge, fellBack},
		{atEdge + lastTable, atEdge + "\n", obeyed},
		{bare, strings.TrimSuffix(bare, "0"), fellBack},
		{fleetFile, fleetFile + `prompts_dir = "/a`, fellBack},
		{bare, fleetFile + `prompts_dir = "/a`, refusal},
		{fleetFile, noLastKey + "buffer_ms = 110\n", obeyed},
		{fleetFile, noLastKey + "buffer_ms = 500\n", fellBack},
		{noLastKey, noLastKey + "buffer_ms = 40", obeyed},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) { keeperOf(t, []byte(c.good)).want(c.want, []byte(c.now)) })
	}
}

func TestDamagedEditTowardsTestNeverCallsLive(t *testing.T) {
	eachSaving(t, func(t *testing.T, s saving) {
		padding := strings.Repeat("#", sectorBytes) + "\n"
		k := keeperOf(t, s.bytes(padding+fleetFile))
		k.settings.Calls = pb.Calls_CALLS_TEST
		data := s.bytes(padding + strings.Replace(fleetFile, `"live"`, `"test"`, 1))
		k.want(fellBack, data[:len(data)-9])
		for _, blank := range []byte{0, 0xFF} {
			k.want(fellBack, slices.Concat(bytes.Repeat([]byte{blank}, sectorBytes), data[sectorBytes:]))
		}
	})
}

func TestErasedFileWithNoCopyRunsAndIsNotKept(t *testing.T) {
	t.Setenv("STATE_DIRECTORY", t.TempDir())
	c, err := LoadOrLastGood("ivs.toml", []byte(liveFile+"# "+strings.Repeat("\xFF", 99)), nil)
	if err != nil || c.fault == nil {
		t.Error(c, err)
	}
	if _, err := os.Stat(lastGoodOf("ivs.toml").path); err == nil {
		t.Error("a copy was kept")
	}
}

// The fixture was written by the release ce747dc.
func TestCopyHasTheFormatOfTheLastRelease(t *testing.T) {
	const path = "/etc/ivs/ivs.toml"
	released, err := os.ReadFile("testdata/ivs.toml.last-good")
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("STATE_DIRECTORY", t.TempDir())
	if _, err := LoadOrLastGood(path, []byte(liveFile), nil); err != nil {
		t.Fatal(err)
	}
	if own, err := os.ReadFile(lastGoodOf(path).path); err != nil || !bytes.Equal(own, released) {
		t.Fatalf("%q, %v", own, err)
	}
	if c, err := LoadOrLastGood(path, []byte(liveFile[:len(liveFile)-5]), nil); err != nil || !hasModem(c) {
		t.Error(c, err)
	}
}
