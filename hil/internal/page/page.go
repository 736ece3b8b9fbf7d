package page

import (
	_ "embed"
	"html/template"
	"maps"
	"strconv"
	"time"
)

//go:embed style.css
var style string

// The policy is a second guard behind escaping: a page runs no script and fetches nothing but the audio beside it.
const head = `{{define "head"}}<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; media-src 'self' file:">
<title>{{.}}</title>
<style>{{style}}</style>{{end}}`

// Template parses a page, which begins with {{template "head" TITLE}}.
func Template(text string, own template.FuncMap) *template.Template {
	funcs := template.FuncMap{"style": func() template.CSS { return template.CSS(style) }, "span": Span}
	maps.Copy(funcs, own)
	return template.Must(template.New("page").Funcs(funcs).Parse(head + text))
}

// Span writes a duration with the digits that its size calls for.
func Span(d time.Duration) string {
	switch size := d.Abs(); {
	case size < 2*time.Second:
		return strconv.FormatInt(d.Round(time.Millisecond).Milliseconds(), 10) + " ms"
	case size < 2*time.Minute:
		return strconv.FormatFloat(d.Seconds(), 'f', 1, 64) + " s"
	case size < 2*time.Hour:
		return strconv.FormatFloat(d.Minutes(), 'f', 1, 64) + " min"
	case size < 72*time.Hour:
		return strconv.FormatFloat(d.Hours(), 'f', 1, 64) + " h"
	}
	return strconv.FormatFloat(d.Hours()/24, 'f', 0, 64) + " days"
}
