"""The kinds of sheet. Each lays out its fields and reads them again."""
