package main

import (
	"os"
	"testing"
)

func TestSidelinkTrialWithAPGK(t *testing.T) {
	d := newKeyDesk(t)
	const pgk, check = "t/alice/pgk.key", "check -c t/alice/radio.yaml "
	d.run("init t --radio 2", 2, "--radios")
	d.run("init t --radios 2 --radio pc5", 0, "sidelink-gw air --listen t/air.sock")
	d.run(check+"--json", 0, `/t/air.sock"`)
	d.run(check+"--set timers.t201=40ms", 0, "two radios may take the floor")
	d.run("keys pgk t/bob/pgk.key "+pgk, 0, "restart")
	d.run("keys pgk t/bob/new.key "+pgk, 1, "nothing was written")
	d.run("keys list t/bob/new.key", 1, "no such file")
	d.run("keys list "+pgk, 0, "a ProSe group key, fingerprint")
	d.run("keys verify t/bob/pgk.key "+pgk, 0, "ok   "+pgk)
	d.run("keys rotate "+pgk, 1, "holds a ProSe group key")
	d.run(check+"--json --set groups.0.pgk_file="+pgk, 0, `"pgk_fingerprint"`)
	d.run(check+"--set groups.0.pgk_file=t/alice/fire.key", 2, "holds a group's keys")
	d.run(check+"--set groups.0.key_file="+pgk, 2, "holds a ProSe group key")
	d.run(check+"--set pc5.capture="+pgk+" --set groups.0.pgk_file="+pgk, 2, "would be overwritten")
	d.run("check -c "+pgk, 2, "unknown key")
	d.ok(os.Chmod(pgk, 0o644))
	d.run(check+"--set groups.0.pgk_file="+pgk, 0, "chmod 600")
	d.run("keys verify "+pgk, 1, "chmod 600")
}
