package traceview

import (
	"bufio"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"iter"

	"ivs/actors"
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

// WriteHTML writes the diagram of some deliveries as one file that needs no other. It fails with [ErrTooLong] if they
// do not fit.
func WriteHTML(w io.Writer, events iter.Seq[actors.Event]) error {
	script, style := diagramScript+exportScript, diagramStyle+exportStyle
	out := bufio.NewWriter(w) // It keeps its first error for Flush.
	fmt.Fprintf(out, pageHead, hashSource(script), hashSource(style), style)
	encoder := json.NewEncoder(out) // It escapes "<", so no text can end the element.
	var spent budget
	for delivery := range events {
		e := EventOf(delivery)
		if err := spent.spend(e); err != nil {
			return err
		}
		if spent.events > 1 {
			fmt.Fprint(out, ",")
		}
		if err := encoder.Encode(e); err != nil {
			return err
		}
	}
	fmt.Fprintf(out, "]</script>\n<script>%s</script>\n</html>\n", script)
	return out.Flush()
}

func hashSource(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "sha256-" + base64.StdEncoding.EncodeToString(sum[:])
}
