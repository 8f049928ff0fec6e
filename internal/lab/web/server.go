// Package web is the bench in a browser: one embedded page on loopback, round one [scenario.Session].
//
// Every control on the page is a statement of the scenario language, so what was done by hand can be saved and run.
// Virtual time passes only while a page asks for the state.
package web

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"sync"
	"time"

	"ivs/internal/inspect/traceview"
)

//go:embed page
var page embed.FS

const policy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; media-src 'self'; img-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// Loopback returns the address to listen on, or why it may not be used. No name is looked up.
func Loopback(address string) (string, error) {
	if port, found := strings.CutPrefix(address, "localhost:"); found {
		address = "127.0.0.1:" + port
	}
	parsed, err := netip.ParseAddrPort(address)
	if err != nil || !parsed.Addr().IsLoopback() {
		return "", fmt.Errorf("%.60q is not a loopback address with a port, such as 127.0.0.1:8112", address)
	}
	return parsed.String(), nil
}

// Serve runs the bench until ctx ends. Ready is told the page's URL.
func Serve(ctx context.Context, address string, ready func(url string) error) error {
	address, err := Loopback(address)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return err
	}
	defer func() { _ = listener.Close() }()
	handler, err := New(listener.Addr().String())
	if err != nil {
		return err
	}
	defer handler.Close()
	if err := ready("http://" + listener.Addr().String() + "/"); err != nil {
		return err
	}
	server := &http.Server{Handler: handler, ReadTimeout: time.Minute, WriteTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// Handler serves the page and its requests.
type Handler struct {
	host string
	mux  *http.ServeMux
	// turn lets one request of the API run at a time, so only one body is ever in memory.
	turn sync.Mutex
	desk *desk
}

// New starts a session, to be served under host, which is an address and port.
func New(host string) (*Handler, error) {
	files, err := fs.Sub(page, "page")
	if err != nil {
		return nil, err
	}
	h := &Handler{host: host, mux: http.NewServeMux()}
	h.desk, err = newDesk()
	if err != nil {
		return nil, err
	}
	h.mux.Handle("GET /", http.FileServerFS(files))
	h.mux.Handle("GET /diagram.js", http.FileServerFS(traceview.Assets))
	h.mux.Handle("GET /diagram.css", http.FileServerFS(traceview.Assets))
	h.routes()
	return h, nil
}

// Close stops the session.
func (h *Handler) Close() {
	h.turn.Lock()
	defer h.turn.Unlock()
	h.desk.session.Close()
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", policy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cache-Control", "no-store")
	origin, site := r.Header.Get("Origin"), r.Header.Get("Sec-Fetch-Site")
	switch {
	case !h.isOwn(r.Host):
		http.Error(w, "the bench answers only at http://"+h.host+"/", http.StatusForbidden)
	case origin != "" && origin != "http://"+r.Host, site != "" && site != "none" && site != "same-origin":
		http.Error(w, "requests from another origin are refused; type the address in the browser", http.StatusForbidden)
	default:
		h.mux.ServeHTTP(w, r)
	}
}

func (h *Handler) isOwn(host string) bool {
	port := h.host[strings.LastIndexByte(h.host, ':')+1:]
	for _, own := range []string{h.host, "localhost:" + port} {
		if host == own || host+":80" == own {
			return true
		}
	}
	return false
}

// handle adds a request of the API, whose body is at most limit bytes. An error is the user's to mend.
func (h *Handler) handle(pattern string, limit int64, serve func(w http.ResponseWriter, body []byte) error) {
	h.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		h.turn.Lock()
		defer h.turn.Unlock()
		var body []byte
		var err error
		if r.ContentLength <= limit {
			body, err = io.ReadAll(io.LimitReader(r.Body, limit+1))
		}
		if max(r.ContentLength, int64(len(body))) > limit {
			http.Error(w, fmt.Sprintf("larger than the limit of %d bytes", limit), http.StatusRequestEntityTooLarge)
			return
		}
		if err == nil {
			err = serve(w, body)
		}
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
		}
	})
}
