"""How Y1 and Y2 go together given X: the correlations between the two chains' innovations."""
