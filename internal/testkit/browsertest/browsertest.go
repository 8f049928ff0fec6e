// Package browsertest drives a page in headless Chromium for a test.
//
// A test fails if its page throws, logs an error or breaks its Content-Security-Policy. With IVS_SCREENSHOTS set to a
// folder, [Page.Screenshot] saves pictures there.
package browsertest

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"ivs/internal/testkit/vectors"
)

// Keys for [Page.Press].
const (
	Enter  = "\r"
	Tab    = "\t"
	Escape = "\u001b"
	Down   = "\u0301"
	Left   = "\u0302"
	Right  = "\u0303"
	Up     = "\u0304"
	End    = "\u0305"
	Home   = "\u0306"
)

// patience is how long one step may take on a busy machine.
const patience = 60 * time.Second

// watch runs before a page's own scripts, and collects what goes wrong.
const watch = `window.ivsProblems = [];
addEventListener("error", e => ivsProblems.push(e.error?.stack ?? e.message));
addEventListener("unhandledrejection", e => ivsProblems.push(String(e.reason?.stack ?? e.reason)));
addEventListener("securitypolicyviolation", e => ivsProblems.push("policy: " + e.violatedDirective + " " + e.blockedURI));
console.error = (...args) => ivsProblems.push(args.join(" "));`

// Page is the one tab of a browser. A step that fails ends the test.
type Page struct {
	tb  testing.TB
	tab context.Context
}

// Open starts a browser with a window of 1440 by 900 and loads a page. The browser ends with the test.
func Open(tb testing.TB, url string) *Page {
	tb.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(vectors.Tool(tb, "chromium")), chromedp.WSURLReadTimeout(patience),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-gpu", true),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("lang", "en-US"),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"))
	browser, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	tb.Cleanup(stopBrowser)
	tab, closeTab := chromedp.NewContext(browser)
	tb.Cleanup(closeTab)
	if err := chromedp.Do(tab); err != nil {
		tb.Fatalf("starting Chromium: %v", err)
	}
	p := &Page{tb, tab}
	if _, err := chromedp.Call(tab, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: watch}); err != nil {
		tb.Fatalf("watching the page: %v", err)
	}
	p.Resize(1440, 900)
	p.Go(url)
	tb.Cleanup(p.reportProblems)
	return p
}

func run[T any](p *Page, what string, action chromedp.Action[T]) T {
	p.tb.Helper()
	ctx, cancel := context.WithTimeout(p.tab, patience)
	defer cancel()
	value, err := chromedp.Run(ctx, action)
	if err != nil {
		p.tb.Fatalf("%s: %v", what, err)
	}
	return value
}

func (p *Page) reportProblems() {
	for _, problem := range Eval[[]string](p, "window.ivsProblems?.splice(0) ?? []") {
		p.tb.Errorf("in the page: %s", problem)
	}
}

// Go loads another page.
func (p *Page) Go(url string) {
	p.tb.Helper()
	p.reportProblems()
	run(p, "loading "+url, chromedp.Navigate(url))
}

// Eval returns the value of a JavaScript expression.
func Eval[T any](p *Page, expression string) T {
	p.tb.Helper()
	return run(p, expression, chromedp.Evaluate[T](expression))
}

// Run runs JavaScript statements.
func (p *Page) Run(statements string) {
	p.tb.Helper()
	Eval[bool](p, "{"+statements+"\n}; true")
}

// Wait waits until a JavaScript expression is truthy.
func (p *Page) Wait(expression string) {
	p.tb.Helper()
	for deadline := time.Now().Add(patience / 3); !Eval[bool](p, "Boolean("+expression+")"); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.tb.Fatalf("never true: %s", expression)
		}
	}
}

// Click waits for the first element that a CSS selector matches, and clicks its middle with the mouse.
func (p *Page) Click(selector string) {
	p.tb.Helper()
	element := "document.querySelector(" + strconv.Quote(selector) + ")"
	p.Wait(element + "?.checkVisibility()")
	at := Eval[[2]float64](p, `(e => {
		e.scrollIntoView({block: "nearest", inline: "nearest"});
		const r = e.getBoundingClientRect();
		return [r.x + r.width / 2, r.y + r.height / 2];
	})(`+element+")")
	run(p, "clicking "+selector, chromedp.MouseClickXY(at[0], at[1]))
}

// Text returns the text of the first element that a CSS selector matches, or nothing.
func (p *Page) Text(selector string) string {
	p.tb.Helper()
	return Eval[string](p, "document.querySelector("+strconv.Quote(selector)+`)?.textContent ?? ""`)
}

// Press types keys into whatever has the focus.
func (p *Page) Press(keys string) {
	p.tb.Helper()
	run(p, "pressing keys", chromedp.KeyEvent(keys))
}

// Resize sets the size of the window in pixels.
func (p *Page) Resize(width, height int64) {
	p.tb.Helper()
	run(p, "resizing", chromedp.EmulateViewport(width, height))
}

// Dark makes the browser prefer dark colours.
func (p *Page) Dark() {
	p.tb.Helper()
	dark := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}}}
	if _, err := chromedp.Call(p.tab, emulation.SetEmulatedMedia, dark); err != nil {
		p.tb.Fatalf("dark colours: %v", err)
	}
}

// Screenshot saves the window as NAME.png in the folder IVS_SCREENSHOTS, if that is set.
func (p *Page) Screenshot(name string) {
	p.tb.Helper()
	dir := os.Getenv("IVS_SCREENSHOTS")
	if dir == "" {
		return
	}
	if err := os.WriteFile(filepath.Join(dir, name+".png"), run(p, "screenshot", chromedp.CaptureScreenshot()), 0o600); err != nil {
		p.tb.Fatal(err)
	}
}
