package web

import (
	"bytes"
	"context"
	"encoding/base64"
	"strings"
	"testing"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/testkit/browsertest"
	pb "ivs/proto/ivspb"
)

func openPage(t *testing.T) *browsertest.Page {
	ctx, stop := context.WithCancel(t.Context())
	urls, ended := make(chan string), make(chan error, 1)
	go func() {
		ended <- Serve(ctx, "127.0.0.1:0", func(url string) error {
			urls <- url
			return nil
		})
		close(urls)
	}()
	t.Cleanup(func() {
		stop()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return browsertest.Open(t, <-urls)
}

func TestThePageInABrowser(t *testing.T) {
	p := openPage(t)
	p.Wait(`document.querySelector("#indicator").textContent === "Ready"`)
	p.Screenshot("bench-start")

	// The whole call, by keyboard.
	p.Run(`document.querySelector("#speed").focus()`)
	p.Press(browsertest.Down)
	p.Run(`document.querySelector("#lang").focus()`)
	p.Press(browsertest.Tab + browsertest.Enter)
	p.Wait(`document.querySelector("[data-step=voice].done")`)
	p.Wait(`document.querySelector("#speed").value === "4"`)
	p.Click("#hang-up")
	p.Wait(`document.querySelectorAll("#steps .done").length === 6`)
	p.Click("#pause")
	p.Wait(`document.querySelector("#pause").textContent === "Resume"`)
	if msd := p.Text("#msd"); !strings.Contains(msd, "EXAMPLE0000000001") {
		t.Errorf("the MSD is %q", msd)
	}
	p.Wait(`document.querySelectorAll("#plots polyline").length >= 8 && document.querySelector("#diagram").textContent`)
	p.Screenshot("bench")
	p.Click("#play")
	p.Wait(`document.querySelector("#play").textContent.startsWith("Stop")`)
	before := p.Text("#now")
	p.Click("#step")
	p.Wait(`document.querySelector("#now").textContent !== "` + before + `"`)

	missing := browsertest.Eval[[]string](p, `[...document.querySelectorAll("[data-t], [data-hint]")]
		.map(n => n.dataset.t ?? n.dataset.hint).filter(english => !russian.has(english))`)
	p.Click("#lang")
	if got := p.Text("#go"); got != "Устроить ДТП" || len(missing) > 0 {
		t.Errorf("in Russian: %q, and no words for %q", got, missing)
	}
	p.Dark()
	p.Screenshot("bench-ru")

	// A saved trace, whose text stays text.
	const markup = `<img id="markup" src="icon.svg">`
	var file bytes.Buffer
	w := trace.NewWriter(&file)
	w.Record(actors.Event{Number: 1, From: actors.Call, To: actors.Log, Message: &pb.RestartProcess{Reason: markup}})
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	p.Run(`const files = new DataTransfer(), input = document.querySelector("#trace");
		files.items.add(new File([Uint8Array.from(atob("` + base64.StdEncoding.EncodeToString(file.Bytes()) + `"), c => c.charCodeAt(0))], '` + markup + `'));
		input.files = files.files;
		input.dispatchEvent(new Event("change"));`)
	p.Wait(`document.querySelector("#opened-name").textContent.startsWith("<img") && !document.querySelector("#markup")`)
	p.Wait(`document.querySelector("#file-diagram").textContent.includes("RestartProcess")`)
	p.Screenshot("bench-trace")
}
