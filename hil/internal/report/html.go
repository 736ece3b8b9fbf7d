package report

import (
	"html/template"
	"io"
)

var layout = template.Must(template.New("").Parse(`<!doctype html><meta charset="utf-8"><title>{{.Title}}</title><h1>{{.Title}}: {{.Outcome}}</h1><p>{{.Partial}} {{.Error}}
{{range .Scenarios}}<p>{{.Outcome}} {{.Name}} {{.Why}}{{end}}{{range .Measurements}}<p>{{.Outcome}} {{.Name}} {{.Reason}}{{end}}`))

func (r *Run) writeHTML(w io.Writer) error { return layout.Execute(w, r) }
