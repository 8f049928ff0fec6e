package egtsjson

import "ivs/internal/codecs/egts"

func (f *form) command(value egts.Value) string {
	v, ok := value.(*egts.CommandData)
	if !ok {
		return ""
	}
	field(f, "CT", &v.Type)
	field(f, "CCT", &v.Confirmation)
	field(f, "CID", &v.ID)
	field(f, "SID", &v.SenderID)
	optional(f, "CHS", &v.HasCharset, &v.Charset)
	if f.has("AC_hex", &v.HasAuthCode) {
		f.hex("AC_hex", &v.AuthCode)
	}
	var command egts.Command
	var report egts.Report
	hasBody := len(v.Body) > 0
	switch {
	case v.Type == egts.TypeCommand && f.typedBody(&command, v.Body):
		field(f, "ADR", &command.Module)
		field(f, "SZ", &command.SizeLog2)
		field(f, "ACT", &command.Action)
		field(f, "CCD", &command.Code)
		f.hex("DT_hex", &command.Data)
		f.encodeBody(&command, v)
	case v.Type == egts.TypeCommandConfirmation && f.typedBody(&report, v.Body):
		field(f, "ADR", &report.Module)
		field(f, "CCD", &report.Code)
		f.hex("DT_hex", &report.Data)
		f.encodeBody(&report, v)
	case f.has("CD_hex", &hasBody):
		f.hex("CD_hex", &v.Body)
		isText := v.Type == egts.TypeMessageToUnit || v.Type == egts.TypeMessageFromUnit
		if isText && v.Charset <= 1 {
			view(f, "text", egts.DecodeText(v.Body))
		}
	}
	return "COMMAND_DATA"
}

// typedBody reports whether the body is given in fields, and not as CD_hex.
func (f *form) typedBody(into egts.Value, body []byte) bool {
	typed := into.Unmarshal(body) == nil
	return f.has("CCD", &typed)
}

func (f *form) encodeBody(body egts.Value, into *egts.CommandData) {
	if !f.reading() {
		return
	}
	var err error
	into.Body, err = body.Append(nil)
	if err != nil {
		f.failf("CD", "%w", err)
	}
}
