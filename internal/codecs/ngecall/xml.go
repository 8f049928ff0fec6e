package ngecall

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"ivs/internal/base/text"
)

// element has its names in lower case, and without their namespaces.
type element struct {
	name       string
	attributes map[string]string
	text       []byte
	children   []*element
}

// parseXML reads the root of a document in any common encoding. It takes no DTD, and so no entities.
func parseXML(data []byte) (*element, error) {
	if len(data) > MaxXMLBytes {
		return nil, fmt.Errorf("the XML is larger than the limit of %d KiB", MaxXMLBytes>>10)
	}
	decoder := xml.NewDecoder(bytes.NewReader(text.ToUTF8(data)))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	open := []*element{{}}
	for {
		token, err := decoder.Token()
		if err != nil {
			return nil, fmt.Errorf("the XML is broken: %w", err)
		}
		current := open[len(open)-1]
		switch t := token.(type) {
		case xml.Directive:
			return nil, errors.New("the XML has a DTD")
		case xml.CharData:
			current.text = append(current.text, t...)
		case xml.StartElement:
			if len(open) > MaxXMLDepth {
				return nil, fmt.Errorf("the XML is deeper than the limit of %d", MaxXMLDepth)
			}
			child := &element{name: strings.ToLower(t.Name.Local), attributes: map[string]string{}}
			for _, a := range t.Attr {
				child.attributes[strings.ToLower(a.Name.Local)] = strings.TrimSpace(a.Value)
			}
			current.children, open = append(current.children, child), append(open, child)
		case xml.EndElement:
			open = open[:len(open)-1]
			if len(open) == 1 {
				return current, nil
			}
		}
	}
}

// all returns the children of a name.
func (e *element) all(name string) (found []*element) {
	for _, child := range e.children {
		if child.name == name {
			found = append(found, child)
		}
	}
	return found
}

// find returns the first element of a name at any depth, or nil.
func (e *element) find(name string) *element {
	if e.name == name {
		return e
	}
	for _, child := range e.children {
		if found := child.find(name); found != nil {
			return found
		}
	}
	return nil
}

func (e *element) isTrue(attribute string) bool {
	return e.attributes[attribute] == "1" || strings.EqualFold(e.attributes[attribute], "true")
}

// appendTag writes a start tag, with each attribute that has a value. Attributes come as name and value.
func appendTag(dst []byte, name, end string, attributes ...string) []byte {
	tag := bytes.NewBuffer(append(dst, "<"+name...))
	for i := 0; i < len(attributes); i += 2 {
		if required := i == 0; required || attributes[i+1] != "" {
			tag.WriteString(" " + attributes[i] + `="`)
			_ = xml.EscapeText(tag, []byte(attributes[i+1])) // A buffer takes everything.
			tag.WriteByte('"')
		}
	}
	return append(tag.Bytes(), end+"\r\n"...)
}
