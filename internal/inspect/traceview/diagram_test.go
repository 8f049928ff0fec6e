package traceview

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ivs/actors"
	"ivs/internal/testkit/browsertest"
	pb "ivs/proto/ivspb"
)

const markup = `</script><!--<img src=x><b id="markup">`

// diagram is an exported page in a browser.
type diagram struct{ *browsertest.Page }

// settle waits for the drawing that the last step asked for.
func (d diagram) settle() {
	d.Run("window.drawn = false; requestAnimationFrame(() => requestAnimationFrame(() => drawn = true))")
	d.Wait("drawn")
}

func (d diagram) texts(selector string) []string {
	d.settle()
	return browsertest.Eval[[]string](d.Page, fmt.Sprintf("[...document.querySelectorAll(%q)].map(e => e.textContent)", selector))
}

func (d diagram) search(text string) {
	d.Run(`const box = document.querySelector(".ivsd-search"); box.value = ""; box.dispatchEvent(new Event("input")); box.focus()`)
	d.Press(text)
}

func (d diagram) want(t *testing.T, selector string, phrases ...string) {
	t.Helper()
	got := strings.Join(d.texts(selector), " ")
	for _, phrase := range phrases {
		if !strings.Contains(got, phrase) {
			t.Errorf("%s lacks %q: %.600s", selector, phrase, got)
		}
	}
}

// The steps share one browser, which is slow to start, and each goes on from the one before.
func TestTheExportInABrowser(t *testing.T) {
	events := demoEvents(t)
	last := events[len(events)-1]
	events = append(events,
		actors.Event{Number: last.Number + 1, At: last.At, From: actors.Clock, To: actors.Call, Message: &pb.TimerFired{}, Panic: markup},
		actors.Event{Number: last.Number + 2, At: last.At, From: actors.Call, To: "<i>", Message: &pb.Warning{Text: markup}, Dropped: true})
	var page bytes.Buffer
	if err := WriteHTML(&page, slices.Values(events)); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "trace.html")
	if err := os.WriteFile(path, page.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	d := diagram{browsertest.Open(t, "file://"+path)}
	storyAndCauses(t, d)
	filters(t, d)
	faultsStayText(t, d)
	causesStayInTheirRun(t, d)
	flood(t, d)
}

func storyAndCauses(t *testing.T, d diagram) {
	d.want(t, ".ivsd-type", "Crash", "StartEmergency", "Dial")
	d.want(t, ".ivsd-label", "line:SOS_BUTTON active:false", "CallProgress phase:DIALLING")
	if types := d.texts(".ivsd-type"); slices.Contains(types, "PortData") || slices.Contains(types, "Health") {
		t.Errorf("the story has chatter: %v", types)
	}
	d.Screenshot("story")
	d.Click(`.ivsd-row[aria-label*="call → modem Dial"]`)
	d.want(t, ".ivsd-causes b", "Crash StartEmergency BuildMsd MsdBuilt", "WriteStore StoreWritten MsdStored Dial")
	d.want(t, ".ivsd-cause .ivsd-type", "WriteStore", "Dial")
	d.Press(browsertest.Left)
	d.want(t, ".ivsd h3", "MsdStored")
	d.Click(".ivsd-causes li:nth-last-child(5) button")
	d.want(t, ".ivsd h3", "MsdBuilt")
	d.want(t, ".ivsd-decoded", "automatic\nTime: ", "\nCrash: front")
	d.Screenshot("causes")
	d.Press(browsertest.Escape + browsertest.Home + browsertest.Down)
	if open := d.texts(".ivsd h3, .ivsd-cause"); len(open) != 0 {
		t.Errorf("after Escape: %v", open)
	}
	d.Press(browsertest.Enter)
	d.want(t, ".ivsd h3", d.texts(".ivsd-type")[1])
	d.Press(browsertest.Escape)
}

func filters(t *testing.T, d diagram) {
	d.search("cecall=3")
	d.want(t, ".ivsd-empty", "No message passes")
	d.Click(`[data-kind="at"]`)
	d.want(t, ".ivsd-label", "AT+CECALL=3")
	if lanes := d.texts(".ivsd-lane"); !slices.Equal(lanes, []string{"modem", "port.at"}) {
		t.Errorf("lanes: %v", lanes)
	}
	d.search("#1" + browsertest.Enter)
	d.want(t, ".ivsd-details p", "#1 ·")
	d.Press(browsertest.Escape)
	d.Run(`const list = document.querySelector(".ivsd-actor"); list.value = "msd"; list.dispatchEvent(new Event("change"))`)
	if types := d.texts(".ivsd-type"); !slices.Equal(types, []string{"BuildMsd", "MsdBuilt"}) {
		t.Errorf("messages of msd: %v", types)
	}
	d.Run(`const list = document.querySelector(".ivsd-actor"); list.value = ""; list.dispatchEvent(new Event("change"))`)
}

func faultsStayText(t *testing.T, d diagram) {
	d.Dark()
	d.Resize(1000, 700)
	d.Click("#lang")
	d.Click(".ivsd-faults")
	d.want(t, ".ivsd-alarm", markup)
	d.want(t, ".ivsd-fault .ivsd-type", "паника: TimerFired", "потеряно: Warning")
	d.Screenshot("fault")
	d.Click(".ivsd-faults")
	d.want(t, ".ivsd-details", "Не доставлено", "call → <i>", "</script>")
	if made := d.texts("img, i, #markup, [style]"); len(made) != 0 {
		t.Errorf("%d elements came from text or have inline styles", len(made))
	}
	d.Click("#lang")
}

func causesStayInTheirRun(t *testing.T, d diagram) {
	d.Run(`ivsDiagram.clear();
		ivsDiagram.add(["Old", "New"].flatMap(run => [1, 2].map(n =>
			({number: n, cause: n - 1, at_s: n, from: "call", to: "modem", type: run + n, kind: "story"}))))`)
	d.Click(`.ivsd-row[aria-label*="Old2"]`)
	d.want(t, ".ivsd-causes b", "Old1 Old2")
	d.Click(`.ivsd-row[aria-label*="New2"]`)
	d.want(t, ".ivsd-causes b", "New1 New2")
}

func flood(t *testing.T, d diagram) {
	d.Run(`let n = 0;
		window.feed = (count, kind) => ivsDiagram.add(Array.from({length: count},
			() => ({number: ++n, cause: n - 1, at_s: n / 100, from: "call", to: "modem", type: "M" + n + ".", kind})));
		ivsDiagram.clear();
		document.querySelector(".ivsd-follow").click();
		feed(100000, "story")`)
	d.want(t, ".ivsd-type", "M100000.")
	if rows := len(d.texts(".ivsd-row")); rows > 30 {
		t.Errorf("%d rows are drawn", rows)
	}
	d.Run(`document.querySelector(".ivsd-view").scrollTop = 0`)
	d.settle()
	d.Run(`feed(1, "story"); feed(100000, "bulk")`)
	d.want(t, ".ivsd-type", "M1.")
	d.want(t, ".ivsd-status", "100,001 of 150,000", "50,001 older")
	d.Run(`document.querySelector(".ivsd-view").scrollTop = 1e9`)
	d.settle()
	d.Run(`feed(50, "story")`)
	d.want(t, ".ivsd-type", "M200051.")
	d.Run("ivsDiagram.select(5000)")
	d.want(t, ".ivsd-details", "M4900.", "Earlier causes are not shown")
}
