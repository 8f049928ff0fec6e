package at

// Coded is a vendor's report of one number, and perhaps a second. Its dialect says what they mean.
type Coded struct {
	Code   int
	Detail int // or Absent
}

// ParseCoded reads
//
//	<name>: <code>[,<detail>]
func ParseCoded(text string) (Coded, error) {
	r := read(text, Name(text))
	return result(r, Coded{Code: r.number("code", 0, 255), Detail: r.optional("detail", 0, 255)})
}
