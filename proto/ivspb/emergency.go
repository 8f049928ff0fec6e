package ivspb

// NextMessageID is the identifier of the emergency's next MSD. They run from 1 to 255 (7.5.3.28); 0 would mean
// "cancel response" (7.5.5.6).
func (x *Emergency) NextMessageID() uint32 {
	last := x.GetLastMessageId()
	if last == 0 {
		last = max(x.GetMessageId(), 1)
	}
	return last%255 + 1
}
