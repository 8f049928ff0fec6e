package serve

import "crypto/tls"

// Config is that of a server with these keys.
func (k Keys) Config() (*tls.Config, error) { return k.config() }
