package traceview

import (
	"bufio"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"

	"ivs/actors"
	"ivs/internal/inspect/tracetool"
)

// Assets holds diagram.js and diagram.css.
//
//go:embed diagram.js diagram.css
var Assets embed.FS

var (
	//go:embed diagram.js
	diagramScript string
	//go:embed diagram.css
	diagramStyle string
	//go:embed export.js
	exportScript string
	//go:embed export.css
	exportStyle string
)

// The policy lets the page run its own script and style, and nothing else.
const pageHead = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; base-uri 'none'; form-action 'none'; script-src '%s'; style-src '%s'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>ivs trace</title>
<style>%s</style>
<header><h1>ivs trace</h1><button type="button" id="lang"></button></header>
<noscript>The diagram needs JavaScript. Для диаграммы нужен JavaScript.</noscript>
<main id="diagram"></main>
<script type="application/json" id="events">[`

type htmlPrinter struct {
	out   *bufio.Writer // It keeps its first error for Flush.
	spent budget
}

// HTML prints the diagram as one file that needs no other. Past the diagram's limits it fails with [ErrTooLong].
func HTML(w io.Writer) tracetool.Printer { return &htmlPrinter{out: bufio.NewWriter(w)} }

// begin waits for the first delivery, so that input that is no trace leads to no output.
func (p *htmlPrinter) begin() {
	style := diagramStyle + exportStyle
	fmt.Fprintf(p.out, pageHead, hashSource(diagramScript+exportScript), hashSource(style), style)
}

func (p *htmlPrinter) Print(item tracetool.Item) error {
	e := eventOf(item)
	if p.spent.events == 0 {
		p.begin()
	}
	if err := p.spent.spend(e); err != nil {
		return err
	}
	if p.spent.events > 1 {
		fmt.Fprint(p.out, ",")
	}
	return json.NewEncoder(p.out).Encode(e) // It escapes "<", so no text can end the element.
}

func (p *htmlPrinter) End() error {
	if p.spent.events == 0 {
		p.begin()
	}
	fmt.Fprintf(p.out, "]</script>\n<script>%s</script>\n</html>\n", diagramScript+exportScript)
	return p.out.Flush()
}

// WriteHTML prints some deliveries with [HTML], neither filtered nor masked.
func WriteHTML(w io.Writer, events iter.Seq[actors.Event]) error {
	page, view := HTML(w), tracetool.View{}
	for e := range events {
		item, _ := view.Take(e)
		if err := page.Print(item); err != nil {
			return errors.Join(err, page.End())
		}
	}
	return page.End()
}

func hashSource(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "sha256-" + base64.StdEncoding.EncodeToString(sum[:])
}
