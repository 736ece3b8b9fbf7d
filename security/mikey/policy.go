package mikey

import (
	"bytes"
	"fmt"
)

// policy is a security policy payload (RFC 3830 6.10).
type policy struct {
	protocol byte
	items    []policyItem
}

type policyItem struct {
	kind  byte
	value []byte
}

const (
	protocolSRTP = 0

	spCipher, spKeyLength, spAuthentication, spSaltLength = 0, 1, 2, 4
	spPRF, spDerivationRate, spROCRate                    = 5, 6, 13
	spSRTPTagLength, spSRTCPTagLength, spAEADTagLength    = 18, 19, 20

	cipherAESGCM, authenticationRCCm3 = 6, 4
)

// rocPolicy is the default profile of group media (TS 33.179 table E.2-1).
var rocPolicy = policy{protocolSRTP, []policyItem{
	{spCipher, []byte{cipherAESGCM}},
	{spKeyLength, []byte{16}},
	{spAuthentication, []byte{authenticationRCCm3}},
	{spSaltLength, []byte{12}},
	{spPRF, []byte{0}},
	{spDerivationRate, []byte{0}},
	{spROCRate, []byte{0, 1}}, // 16 bits (RFC 4771)
	{spSRTPTagLength, []byte{4}},
	{spSRTCPTagLength, []byte{0}},
	{spAEADTagLength, []byte{16}},
}}

func readPolicy(r *reader) policy {
	p := policy{protocol: r.octet("policy protocol")}
	r.within("policy", func(r *reader) {
		var seen [256]bool
		for r.more() {
			kind := r.octet("policy parameter type")
			if seen[kind] {
				r.fail("policy parameter type", fmt.Sprintf("%d comes twice", kind))
			}
			seen[kind] = true
			p.items = append(p.items, policyItem{kind, r.counted("policy parameter", 1)})
		}
	})
	return p
}

func (p policy) appendTo(b []byte) []byte {
	var items []byte
	for _, item := range p.items {
		items = append(append(items, item.kind, byte(len(item.value))), item.value...)
	}
	return appendCounted(append(b, p.protocol), items)
}

// permits reports whether a parameter is absent or has the value. Vendors differ in a number's width.
func (p policy) permits(kind, value byte) bool {
	for _, item := range p.items {
		if item.kind == kind {
			return bytes.Equal(bytes.TrimLeft(item.value, "\x00"), bytes.TrimLeft([]byte{value}, "\x00"))
		}
	}
	return true
}

// carriesROC refuses policies that differ from the default profiles in more than
// the rollover counter: their media would fail to decrypt with nothing to say why.
func carriesROC(policies []policy) (bool, error) {
	var with, without bool
	for _, p := range policies {
		if p.protocol != protocolSRTP {
			continue
		}
		roc := !p.permits(spAuthentication, 0)
		for _, need := range []struct {
			applies     bool
			kind, value byte
			what        string
		}{
			{true, spCipher, cipherAESGCM, "the cipher must be AES-GCM"},
			{true, spKeyLength, 16, "the key must have 16 octets"},
			{true, spSaltLength, 12, "the salt must have 12 octets"},
			{true, spPRF, 0, "the PRF must be AES-CM"},
			{true, spDerivationRate, 0, "the key derivation rate must be 0"},
			{true, spAEADTagLength, 16, "the tag must have 16 octets"},
			{roc, spAuthentication, authenticationRCCm3, "authentication must be none or RCCm3"},
			{roc, spROCRate, 1, "the rollover counter must be in every packet"},
		} {
			if need.applies && !p.permits(need.kind, need.value) {
				return false, fmt.Errorf("%w: %s", ErrPolicy, need.what)
			}
		}
		with, without = with || roc, without || !roc
	}
	if with && without {
		return false, fmt.Errorf("%w: the rollover counter must be in all streams or none", ErrPolicy)
	}
	return with, nil
}
