package monp_test

import (
	"errors"
	"fmt"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

// roundTrip takes m through its octets and through its text.
func roundTrip(m *monp.Message) error {
	wire, err := m.Append(nil)
	if err != nil {
		return err
	}
	if got, err := monp.Parse(wire); err != nil || !reflect.DeepEqual(got, m) {
		return errors.Join(fmt.Errorf("%+v came back from %x as %+v", m, wire, got), err)
	}
	got := &monp.Message{Service: m.Service, Type: m.Type, DecimalIEI: m.DecimalIEI}
	for _, f := range m.Fields() {
		if err := got.Set(f.Name, f.Value); err != nil {
			return err
		}
	}
	if !reflect.DeepEqual(got, m) {
		return fmt.Errorf("%+v came back from text as %+v", m, got)
	}
	return nil
}

func TestRoundTrip(t *testing.T) {
	testenv.SeedRapid(t)
	anyOctets := rapid.SliceOfN(rapid.Byte(), 1, 300)
	rapid.Check(t, func(t *rapid.T) {
		for _, s := range samples() {
			// Redraw the values that the sample has.
			m := s.value
			for _, v := range reflect.ValueOf(&m).Elem().Fields() {
				if v.IsZero() {
					continue
				}
				switch p := v.Addr().Interface().(type) {
				case *string:
					*p = string(anyOctets.Draw(t, "text"))
				case *[]byte:
					*p = rapid.OneOf(rapid.Just[[]byte](nil), anyOctets).Draw(t, "location")
				case *uint16:
					*p = rapid.Uint16().Draw(t, "number")
				case *int64:
					*p = rapid.Int64Range(0, 1<<40-1).Draw(t, "time")
				case *monp.Reason:
					*p = monp.Reason(rapid.IntRange(0, 4).Draw(t, "reason"))
				}
			}
			m.ConfirmMode = m.ConfirmMode && rapid.Bool().Draw(t, "confirm")
			m.ProbeResponse = m.ProbeResponse && rapid.Bool().Draw(t, "probe response")
			m.DecimalIEI = (m.ConfirmMode || m.ProbeResponse) && rapid.Bool().Draw(t, "decimal")
			if err := roundTrip(&m); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, s := range samples() {
		f.Add(s.wire())
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		m, err := monp.Parse(wire)
		if err != nil {
			if e, ok := errors.AsType[*codec.Error](err); !ok || m != nil || e.Field == "" || e.Offset > len(wire) {
				t.Fatalf("%+v, %v", m, err)
			}
			return
		}
		// Two empty elements are accepted but never sent.
		if m.Type == monp.GroupEmergencyAlert && m.Organization == "" || m.Type == monp.GroupCallBroadcastEnd && m.Originator == "" {
			return
		}
		if err := roundTrip(m); err != nil {
			t.Fatal(err)
		}
	})
}
