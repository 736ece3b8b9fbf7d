package rig

// Clear reports whether the rig file has a radio send its speech unencrypted.
func (s *Session) Clear(e *Entry) bool { return s.declared(e).Security.Media == "none" }
