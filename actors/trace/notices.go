package trace

import (
	"strings"

	"ivs/internal/codecs/notice"
)

// inNoticeOrder hides, in place, the authorisation code of an order, right or wrong.
func (s *secrets) inNoticeOrder(data []byte) {
	code := notice.AuthCodeIn(data)
	standIn, known := s.find(string(code))
	if !known {
		standIn = strings.Repeat("?", len(code))
	}
	copy(code, standIn)
}
