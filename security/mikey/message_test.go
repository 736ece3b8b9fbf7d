package mikey

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/security/eccsi"
)

// payload is a payload's type, then all that follows its next-payload octet.
type payload []byte

func idr(role byte, value string) payload {
	return appendCounted([]byte{payloadIDR, role, idTypeURI}, []byte(value))
}

func required() []payload {
	return []payload{
		append(payload{payloadT, 0}, make([]byte, 8)...),
		append(payload{payloadRAND, 16}, make([]byte, 16)...),
		idr(1, alice), idr(2, bob), idr(6, "a"), idr(7, "b"),
		appendCounted([]byte{payloadSAKKE, 1, 2}, make([]byte, 273)),
	}
}

func assemble(csMap string, payloads ...payload) []byte {
	payloads = append(slices.Clone(payloads), payload{payloadSIGN})
	b := slices.Concat([]byte{1, 26, payloads[0][0], 1, 0x10, 0, 0, 1}, unhex(csMap))
	for i, p := range payloads[:len(payloads)-1] {
		b = slices.Concat(b, payloads[i+1][:1], p[1:])
	}
	return slices.Concat(b, []byte{0x20, 0x81}, make([]byte, eccsi.SignatureSize))
}

var csMaps = []string{"0001", "0100" + "00cafebabe00000000", "0202" + "04008100000300000104aabbccdd" + "050000000000"}

func TestParseTakesAnyOrderAndMap(t *testing.T) {
	payloads := append(required(), idr(3, "unknown role"), payload{payloadEXT, 99, 0, 1, 7}, payload{payloadSP, 0, 0, 0, 0}, payload{payloadSP, 1, 0, 0, 0})
	for _, csMap := range csMaps {
		for i := range payloads {
			m := must(Parse(assemble(csMap, slices.Concat(payloads[i:], payloads[:i])...)))
			same(t, "ends", []Identity{m.Initiator, m.Responder}, []Identity{{URI: alice, KMS: "a"}, {URI: bob, KMS: "b"}})
			same(t, "purpose", Key{ID: m.CSBID}.Purpose(), PCK)
		}
	}
}

func TestParseNamesWhatIsWrong(t *testing.T) {
	refuse := func(b []byte, want string) {
		t.Helper()
		if _, err := Parse(b); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	good := assemble("0001", required()...)
	first := func(p payload) []byte { return assemble("0001", append([]payload{p}, required()...)...) }
	set := func(at int, value byte) []byte { return slices.Concat(good[:at], []byte{value}, good[at+1:]) }
	for i, p := range required() {
		refuse(first(p), "comes twice")
		refuse(assemble("0001", slices.Delete(required(), i, i+1)...), "it has no")
	}
	for n := range good {
		refuse(good[:n], "are left")
	}
	refuse(append(slices.Clone(good), 0), fmt.Sprintf("offset %d: 1 octets too many", len(good)))
	refuse(make([]byte, maxMessage+1), "limit")
	refuse(set(0, 2), "version at offset 0")
	refuse(set(1, 0), "data type at offset 1")
	refuse(set(2, 0), "the last must be SIGN")
	refuse(set(2, 99), "type 99 is unknown")
	refuse(set(3, 0), "PRF at offset 3")
	refuse(set(9, 3), "map type at offset 9")
	refuse(set(11, 2), "time type at offset 11")
	refuse(set(21, 15), "RAND at offset 22")
	refuse(set(len(good)-131, 0x10), "SIGN type")
	refuse(first(idr(8, strings.Repeat("x", 32))), "IDRi at offset 76: comes twice")
	refuse(first(idr(9, "short")), "needs 32")
	refuse(first(idr(1, "")), "has 0 octets")
	refuse(first(payload{payloadSAKKE, 1, 1}), "ID scheme")
	refuse(first(payload{payloadSP, 0, 0, 0, 3, 0, 2, 6}), "policy parameter at offset 17")
	refuse(first(payload{payloadSP, 0, 0, 0, 6, 0, 1, 6, 0, 1, 1}), "0 comes twice")
	refuse(first(payload{payloadEXT, extensionToSelf, 0, 1, 26}), "inner next payload")
}

func TestTsharkReadsOurMessages(t *testing.T) {
	filter := func(in []byte, tool string, args ...string) []byte {
		cmd := exec.CommandContext(t.Context(), testenv.Tool(t, tool), args...)
		var complaints bytes.Buffer
		cmd.Stdin, cmd.Stderr = bytes.NewReader(in), &complaints
		out, err := cmd.Output()
		if err != nil {
			t.Fatalf("%s: %v: %s", tool, err, &complaints)
		}
		return out
	}
	pck, gmk := newKey(PCK), groupKey()
	private, group := must(aliceRing().Seal(bob, pck, noon, rand.Reader)), must(aliceRing().SealWithCopy(bob, gmk, noon, rand.Reader))
	both := func(s string) [2]string { return [2]string{s, s} }
	each := func(format string, a, b any) [2]string {
		return [2]string{fmt.Sprintf(format, a), fmt.Sprintf(format, b)}
	}
	want := map[string][2]string{
		"_ws.malformed": {}, "_ws.expert": {},
		"mikey.type":           both("26"),
		"mikey.prf_func":       both("1"),
		"mikey.csb_id":         each("0x%08x", pck.ID, gmk.saltedID(bob)),
		"mikey.cs_id_map_type": both("1"),
		"mikey.next_payload":   {"5,11,14,14,14,14,26,4", "5,11,14,14,14,14,10,26,21,21,4"},
		"mikey.t.ntp":          both("Mar  1, 2026 12:00:00.000000000 UTC"),
		"mikey.rand.data":      each("%x", pck.RAND, gmk.RAND),
		"mikey.id.role":        both("1,2,6,7"),
		"mikey.id.data":        both(alice + "," + bob + ",kms.example.org,kms.example.org"),
		"mikey.sp.encr_alg":    {"", "6"},
		"mikey.sp.auth_alg":    {"", "4"},
		"mikey.sakke.params":   both("1"),
		"mikey.sakke.idscheme": both("2"),
		"mikey.sakke.data":     each("%x", must(Parse(private)).sakke, must(Parse(group)).sakke),
		"mikey.ext.type":       {"", "6,7"},
		"mikey.sign.type":      both("2"),
		"mikey.sign.data":      each("%x", private[len(private)-129:], group[len(group)-129:]),
	}
	var fields []string
	args := []string{"-n", "-r", "-", "-T", "fields"}
	for field := range want {
		fields, args = append(fields, field), append(args, "-e", field)
	}
	capture := filter(fmt.Appendf(nil, "0000 % x\n0000 % x\n", private, group), "text2pcap", "-q", "-u", "2269,2269", "-", "-")
	rows := strings.Split(strings.TrimSuffix(string(filter(capture, "tshark", args...)), "\n"), "\n")
	if len(rows) != 2 {
		t.Fatalf("tshark printed %q", rows)
	}
	for i, row := range rows {
		for column, got := range strings.Split(row, "\t") {
			same(t, fields[column], got, want[fields[column]][i])
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, csMap := range csMaps {
		f.Add(assemble(csMap, append(required(), rocPolicy.appendTo([]byte{payloadSP, 0}))...))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		m, err := Parse(b)
		if err != nil {
			wantError(t, err, ErrMalformed)
			return
		}
		if _, err := carriesROC(m.policies); err != nil {
			wantError(t, err, ErrPolicy)
		}
		wantError(t, second(Parse(b[:len(b)-1])), ErrMalformed)
	})
}

// FuzzReceive signs whatever parses, as a user with valid keys could, so that Open is reached too.
func FuzzReceive(f *testing.F) {
	f.Add(must(aliceRing().Seal(bob, newKey(PCK), noon, seeded(1))))
	f.Add(must(aliceRing().SealWithCopy(bob, groupKey(), noon, seeded(1))))
	for _, csMap := range csMaps {
		f.Add(assemble(csMap, required()...))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if _, err := Parse(b); err != nil {
			wantError(t, err, ErrMalformed)
			return
		}
		key, err := receive(bobRing(), sign(aliceRing(), b[:len(b)-eccsi.SignatureSize], rand.Reader), alice, noon)
		causes := []error{ErrMalformed, ErrUnknownKMS, ErrWrongSender, ErrWrongRecipient, ErrSignature, ErrDecryption, ErrPolicy}
		if err != nil && !slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) }) {
			t.Errorf("an error with no cause: %v", err)
		}
		if err == nil && len(key.RAND) < minRAND {
			t.Errorf("accepted RAND %x", key.RAND)
		}
	})
}

func FuzzParameters(f *testing.F) {
	f.Add(groupKey().Parameters.bytes(GMK), byte(GMK))
	f.Add(new(Parameters).bytes(PCK), byte(PCK))
	f.Fuzz(func(t *testing.T, b []byte, tag byte) {
		if p, err := parseParameters(b, Purpose(tag)); err == nil {
			if again, err := parseParameters(p.bytes(Purpose(tag)), Purpose(tag)); !reflect.DeepEqual(again, p) {
				t.Errorf("%+v became %+v, %v", p, again, err)
			}
		}
	})
}
